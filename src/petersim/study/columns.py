"""The columns of the summary, and the names under which configurations are shown."""

from collections.abc import Iterable, Mapping
from typing import Any

from petersim.config.identity import cell_text
from petersim.config.schema import PRICES
from petersim.model.record import OUTCOMES

RULE_KEYS = ("regime", "strategy", "policy")
KEY_COLUMNS = (*RULE_KEYS, "tau", "alpha", "attrition_scale", "seed", "n_agents", "steps")
METRICS: dict[str, Any] = {**OUTCOMES, "cost": float, "net_benefit": float}
LOWER_IS_BETTER = {
    *("promotions_negative", "share_negative", "share_large_drop", "delta_sd", "vacant_seats"),
    *(*PRICES.values(), "cost"),
}


def priced(outcomes: Mapping[str, Any], keys: Mapping[str, Any]) -> dict[str, Any]:
    """A run's outcomes, with what its demotions, trainings and external hires cost."""
    cost = sum(keys.get(price, 0.0) * outcomes[count] for price, count in PRICES.items())
    return {**outcomes, "cost": cost, "net_benefit": outcomes["gross_benefit"] - cost}


def summary_row(
    run_id: str, seed: int, columns: Mapping[str, Any], metrics: Mapping[str, Any]
) -> dict[str, Any]:
    keys = {key: seed if key == "seed" else columns[key] for key in KEY_COLUMNS}
    return {"run_id": run_id, **keys, **metrics, **columns}


def rule_name(columns: Mapping[str, Any]) -> str:
    strategy, policy = columns["strategy"], columns["policy"]
    return str(strategy) if policy == "none" else f"{strategy}+{policy}"


def value_text(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else cell_text(value)


def setting(key: str, value: Any) -> str:
    return f"{key}={value_text(value)}"


def short_label(columns: Mapping[str, Any], keys: Iterable[str]) -> str:
    """The rule, and those of `keys` that apply: 'merit+demotion tau=0.03'."""
    shown = [key for key in keys if key not in RULE_KEYS and columns.get(key) is not None]
    settings = [setting(key.removesuffix("_by_transition"), columns[key]) for key in shown]
    return " ".join([rule_name(columns), *settings])


def label_among(columns: Mapping[str, Any], varied: list[str]) -> str:
    """With the regime only if that varies."""
    return f"regime {columns['regime']}: " * ("regime" in varied) + short_label(columns, varied)


def distinct(labels: Iterable[str]) -> list[str]:
    """With #2, #3, ... after repeats."""
    seen: dict[str, int] = {}
    numbered = []
    for label in labels:
        seen[label] = seen.get(label, 0) + 1
        numbered.append(label if seen[label] == 1 else f"{label} #{seen[label]}")
    return numbered
