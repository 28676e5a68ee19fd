"""The scenario's controls. They give command-line arguments, for what differs from the paper."""

from typing import Any, get_args

import streamlit as st

from petersim.config.groups import shipped_option
from petersim.config.identity import cell_text
from petersim.config.resolve import PAPER_TAU
from petersim.config.rules import BUILT_IN
from petersim.config.schema import DEFAULTS, MAX_AGENTS, MAX_STEPS, Config
from petersim.dashboard import organisation
from petersim.study.columns import rule_name

RULES = {
    rule_name(rule): rule
    for policy in ("none", "demotion", "training", "both")
    for strategy in BUILT_IN["strategy"]
    for rule in [{"strategy": strategy, "policy": policy}]
}
VARIANTS = {
    "Selection": ("rating_noise", "validity", "tenure_cap", "gate", "gate_threshold"),
    "Demotion": ("blacklist_steps", "test_refills", "demotion_cap"),
    "Training": (
        *("training_intensity", "training_skills", "training_rule"),
        *("training_steps", "training_every", "training_budget"),
    ),
    "Workforce": (
        *("mismatch", "exit_rounding", "job_learning", "skill_decay", "external_share"),
        *("external_screening", "exit_by_tenure", "exit_by_performance"),
    ),
    "Prices": ("price_demotion", "price_training", "price_external_hire"),
}
STARTS: dict[str, Any] = {
    "regime": "A",
    "rules": [rule_name(case) for case in shipped_option("sweep", "paper")["cases"]],
    "tau": PAPER_TAU,
    "seed": 42,
    "seeds": 1,
    "view": "Overview",
    **{key: DEFAULTS[key] for key in ("alpha", "attrition_scale", "n_agents", "steps")},
}


def remember() -> None:
    """Streamlit forgets a widget that is not drawn, as these are while a stored study is open."""
    state = st.session_state
    for key, start in STARTS.items():
        state[key] = state.get(key, start)
    for key in [key for key in state if str(key).startswith(("variant/", "cell/"))]:
        state[key] = state[key]


def arguments() -> list[str] | None:
    """None while something is to be put right first."""
    with st.sidebar:
        regime = st.radio(
            "Regime",
            ("A", "B"),
            key="regime",
            horizontal=True,
            captions=("high mismatch", "transferable"),
        )
        rules = st.multiselect(
            "Rules to compare", list(RULES), key="rules", help="The first is the baseline."
        )
        tau = st.slider("tau: demotion tolerance", 0.0, 0.5, step=0.01, key="tau")
        alpha = st.slider("alpha: hybrid's weight on performance", 0.0, 1.0, step=0.05, key="alpha")
        keys = {
            "attrition_scale": st.slider(
                "attrition_scale: factor on exit rates", 0.0, 5.0, step=0.25, key="attrition_scale"
            )
        }
        left, right = st.columns(2)
        size = left.empty()
        keys["steps"] = right.number_input("steps", 0, MAX_STEPS, step=10, key="steps")
        keys["seed"] = left.number_input("seed", 0, key="seed")
        keys["seeds"] = right.number_input(
            "seeds", 1, 1000, key="seeds", help="Several give intervals."
        )
        files = organisation.uploads()
        n_agents = size.number_input(
            "n_agents", 1, MAX_AGENTS, step=10_000, key="n_agents", disabled=bool(files)
        )
        variants = _variants()
    levels = organisation.levels(
        regime, files, blended=any(v.startswith("mismatch=") for v in variants)
    )
    if not rules:
        st.info("Choose at least one rule.")
    if levels is None or not rules:
        return None
    keys |= {} if files else {"n_agents": n_agents}
    changed = [f"{key}={cell_text(value)}" for key, value in keys.items() if value != STARTS[key]]
    cases = cell_text([_case(RULES[rule], tau, alpha) for rule in rules])
    return [*levels, *files, *changed, *variants, f"sweep.cases={cases}"]


def _case(rule: dict[str, str], tau: float, alpha: float) -> dict[str, Any]:
    case: dict[str, Any] = dict(rule)
    if rule["policy"] in ("demotion", "both"):
        case["tau"] = round(tau, 6)
    if rule["strategy"] == "hybrid":
        case["alpha"] = round(alpha, 6)
    return case


def _variants() -> list[str]:
    given: dict[str, str] = {}
    with st.expander("Variants and prices"):
        for tab, keys in zip(st.tabs(list(VARIANTS)), VARIANTS.values(), strict=True):
            with tab:
                given |= {key: _variant(key) for key in keys}
    return [
        f"{key}={text}" for key, text in given.items() if text and text != cell_text(DEFAULTS[key])
    ]


def _variant(key: str) -> str:
    """As text, so that the schema alone decides what is allowed."""
    kind, name = Config.model_fields[key].annotation, f"variant/{key}"
    if kind is bool:
        return cell_text(st.checkbox(key, key=name))
    if get_args(kind) and all(isinstance(option, str) for option in get_args(kind)):
        return str(st.selectbox(key, get_args(kind), key=name))
    unset = "unset" if DEFAULTS[key] is None else cell_text(DEFAULTS[key])
    text = st.text_input(key, key=name, placeholder=unset).strip()
    if key == "training_skills" and text:
        return f"[{text.strip('[]')}]"
    return text.replace(",", ".") if text.startswith("0,") else text
