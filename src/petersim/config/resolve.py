"""From the keys that a user set to the one configuration that they mean."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any

from petersim.config import checks
from petersim.config.groups import shipped_options
from petersim.config.inputs import INPUT_KEYS, Reading, read_inputs
from petersim.config.rules import Rule
from petersim.config.schema import DEFAULTS, KEYS, Config, Regime
from petersim.config.text import squash
from petersim.config.values import exact, validated
from petersim.errors import ConfigError, suggest

PAPER_TAU = 0.05
PAPER_TRAINED_SKILLS = ("tech", "management")
PAPER_GATES = {"merit": 0.8, "seniority": 5.0, "hybrid": 0.5, "potential": 0.8}


def _gated(c: Config) -> bool:
    has_bar = c.strategy.name in PAPER_GATES or c.strategy.is_custom
    return has_bar and not (c.gate == "merit" and c.strategy.name == "merit")


def _reads_ratings(c: Config) -> bool:
    by_strategy = c.strategy.name in ("merit", "hybrid", "worst") or c.strategy.is_custom
    return by_strategy or c.demotes or c.policy.is_custom or (_gated(c) and c.gate == "merit")


# Keys that affect only some runs: (keys, when they apply, how to say that).
CONDITIONS: tuple[tuple[tuple[str, ...], Callable[[Config], bool], str], ...] = (
    (("alpha", "tenure_cap"), lambda c: c.strategy.name == "hybrid", "strategy=hybrid"),
    (("validity",), lambda c: c.strategy.name == "potential", "strategy=potential"),
    (("gate",), _gated, "a strategy whose order it can change"),
    (("gate_threshold",), lambda c: _gated(c) and c.gate != "soft", "gate=hard, lottery or merit"),
    (("rating_noise",), _reads_ratings, "a rule that reads performance"),
    (
        ("tau", "test_refills", "demotion_cap"),
        lambda c: c.demotes,
        "policy=demotion or both",
    ),
    (
        ("blacklist_steps", "price_demotion"),
        lambda c: c.demotes or c.policy.is_custom,
        "policy=demotion or both",
    ),
    (
        tuple(f"training_{key}" for key in ("intensity", "skills", "rule", "steps", "budget")),
        lambda c: c.trains or c.training_every is not None,
        "policy=training or both, or training_every",
    ),
    (
        ("price_training",),
        lambda c: c.trains or c.training_every is not None or c.policy.is_custom,
        "policy=training or both, or training_every",
    ),
    (
        ("external_screening", "price_external_hire"),
        lambda c: c.external_share > 0,
        "external_share above 0",
    ),
    (("shares",), lambda c: c.headcounts is None, "no headcounts"),
)


@dataclasses.dataclass(frozen=True)
class Resolved:
    config: Config
    inert: dict[str, str]  # the keys that cannot affect it, and what each would need
    notes: list[str]
    warnings: list[str]
    readings: dict[str, Reading]


def inert_keys(config: Config) -> dict[str, str]:
    return {key: need for keys, applies, need in CONDITIONS if not applies(config) for key in keys}


def inert_warning(key: str, need: str) -> str:
    return f"{key} is ignored in runs that it cannot affect; it needs {need}."


def resolve(keys: Mapping[str, Any]) -> Resolved:
    """Validate, read input files, settle every `auto`, and reset the keys that have no effect.

    Two sets of keys that mean the same thing give equal configurations.
    """
    for key in keys:
        if key not in KEYS and key not in INPUT_KEYS:
            raise ConfigError(f"Unknown key '{key}'.{suggest(key, [*KEYS, *INPUT_KEYS])}")
    given, readings = read_inputs({key: value for key, value in keys.items() if value is not None})
    notes = [note for reading in readings.values() for note in reading.notes]
    config = validated(Config, given)
    settled: dict[str, Any] = {}

    if config.mismatch is not None:
        if config.regime.name not in ("A", "B", "blend"):
            raise ConfigError(
                "mismatch blends regimes A and B, so it cannot go with other role weights. "
                "Leave out mismatch, or the ladder or custom regime."
            )
        config = config.changed(regime=_blend(config.mismatch))
    checks.check_regime(config.regime)
    if config.regime.name in ("A", "B"):
        shipped = Regime.model_validate(shipped_options("regime")[config.regime.name])
        if list(config.regime.weights.items()) != list(shipped.weights.items()):
            settled["regime"] = config.regime.model_copy(update={"name": "custom"})

    if config.policy.name == "auto":
        settled["policy"] = Rule("none" if config.tau is None else "demotion")
        if config.tau is not None:
            notes.append("tau is set, so policy=auto means selective demotion.")
    if config.exit_rounding == "auto":
        settled["exit_rounding"] = "floor"
    if config.headcounts is not None and "n_agents" not in given:
        settled["n_agents"] = sum(config.headcounts)
    if len(config.attrition) == 1:
        settled["attrition"] = config.attrition * config.n_levels
    if "tenure_ranges" not in given:
        settled["tenure_ranges"] = _stretched_tenure_ranges(config.n_levels)
    config = config.changed(**settled)

    inert = inert_keys(config)
    checks.check_lengths(config, inert)
    settled = {key: DEFAULTS[key] for key in inert}
    if "tau" not in inert:
        tau = config.tau or (PAPER_TAU,)
        settled["tau"] = tau[:1] if len(set(tau)) == 1 else tau
    if "gate_threshold" not in inert and config.gate_threshold is None:
        if config.strategy.is_custom:
            raise ConfigError(f"gate={config.gate} with your own strategy needs a gate_threshold.")
        settled["gate_threshold"] = PAPER_GATES[config.strategy.name]
    if "training_skills" not in inert:
        settled["training_skills"] = _trained_skills(config, notes)
    config = config.changed(**settled)

    checks.check_size(config)
    warnings = checks.rounding_warnings(config)
    if readings:
        notes.append(_describe(config))
        if "attrition" not in given:
            notes.append(
                "No column marks leavers (roster_columns.left=NAME): the paper's rates apply."
            )
        if config.seats[0] == min(config.seats) < config.seats[-1]:
            warnings.append(
                f"{config.levels[0]} is taken as the lowest level, yet it is the smallest. "
                "If it is the top, give level_names=[...] lowest first."
            )
    if "ladder" in readings and keys.get("regime") not in (None, "A"):
        warnings.append(inert_warning("regime", "no ladder"))
    if "roster" not in readings:
        given_for_roster = (key for key in ("roster_columns", "roster_scale") if keys.get(key))
        warnings += [inert_warning(key, "a roster") for key in given_for_roster]
    return Resolved(config, inert, notes, warnings, readings)


def _describe(config: Config) -> str:
    levels = zip(config.levels, config.seats, config.attrition, strict=True)
    listed = "; ".join(f"{name}: {seats:,} seats, {rate:.1%} leave" for name, seats, rate in levels)
    return (
        f"{config.n_agents:,} seats, lowest level first: {listed}. "
        f"Exit rounding: {config.exit_rounding}."
    )


def _blend(mismatch: float) -> Regime:
    a, b = (shipped_options("regime")[name]["weights"] for name in "AB")
    share = exact(mismatch)
    weights = {
        skill: tuple(
            float(share * exact(high) + (1 - share) * exact(low))
            for high, low in zip(a[skill], b[skill], strict=True)
        )
        for skill in a
    }
    return Regime(name="blend", weights=weights)


def _stretched_tenure_ranges(n_levels: int) -> tuple[tuple[int, int], ...]:
    """The paper's ranges, each level taking the one at the same height of the ladder."""
    paper = DEFAULTS["tenure_ranges"]
    heights = (level / (n_levels - 1) for level in range(n_levels))
    return tuple(paper[math.floor(height * (len(paper) - 1) + 0.5)] for height in heights)


def _trained_skills(config: Config, notes: list[str]) -> tuple[str, ...]:
    by_squashed = {squash(skill): skill for skill in config.skills}
    wanted = config.training_skills or PAPER_TRAINED_SKILLS
    unknown = [skill for skill in wanted if squash(skill) not in by_squashed]
    if unknown and config.training_skills:
        raise ConfigError(
            f"training_skills: no skill '{unknown[0]}'.{suggest(unknown[0], config.skills)} "
            f"Skills: {', '.join(config.skills)}."
        )
    if unknown:
        notes.append("Training covers every skill; choose some with training_skills=[...].")
        return config.skills
    return tuple(skill for skill in config.skills if squash(skill) in map(squash, wanted))
