"""The keys of one configuration. Their defaults are the paper's."""

import math
import re
from fractions import Fraction
from functools import cached_property, partial
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, PlainValidator

from petersim.config.groups import shipped_option
from petersim.config.rules import Rule, parse_rule
from petersim.config.staff import Staff
from petersim.config.text import parse_number, tidy
from petersim.config.values import (
    ONE_OR_MANY,
    WORD,
    Count,
    Keys,
    NonNegative,
    Number,
    Positive,
    Text,
    Unit,
    exact,
)

MAX_AGENTS = 100_000_000
MAX_STEPS = 100_000
MAX_LEVELS = 20
MAX_SKILLS = 16
MAX_YEARS = 10_000


class Regime(Keys):
    name: Text = "custom"
    weights: dict[Text, tuple[Unit, ...]]


def _regime(value: Any) -> Any:
    if isinstance(value, str):
        return shipped_option("regime", value)
    if isinstance(value, dict):
        return {tidy(str(key)).lower(): item for key, item in value.items()}
    return value


def _tenure_cap(value: Any) -> float | str:
    word = tidy(str(value)).lower()
    if word == "adaptive" or re.fullmatch(r"p[1-9]\d?", word):
        return word
    if word == "quantile":
        return "p95"
    if re.fullmatch(r"[\d.,]+", word) and parse_number(word) > 0:
        return parse_number(word)
    raise ValueError("it must be a positive number of years, 'adaptive' or a percentile like 'p95'")


def _not_empty(values: tuple[float, ...]) -> tuple[float, ...]:
    if not values:
        raise ValueError("it must be one number, or one per transition")
    return values


Years = Annotated[Count, Field(le=MAX_YEARS)]
Tilt = Annotated[Number, Field(ge=-100, le=100)]
DUMP_RULE = PlainSerializer(Rule.dump)
Strategy = Annotated[Rule, PlainValidator(partial(parse_rule, "strategy")), DUMP_RULE]
Policy = Annotated[Rule, PlainValidator(partial(parse_rule, "policy")), DUMP_RULE]
Tau = Annotated[tuple[NonNegative, ...], ONE_OR_MANY, AfterValidator(_not_empty)]


class Config(Keys):
    """One configuration. `resolve` builds it; docs/configuration.md explains each key."""

    regime: Annotated[Regime, BeforeValidator(_regime)] = Field("A", validate_default=True)
    strategy: Strategy = Rule("merit")
    policy: Policy = Rule("auto")
    n_agents: Annotated[Positive, Field(le=MAX_AGENTS)] = 100_000
    steps: Annotated[Count, Field(le=MAX_STEPS)] = 100

    # Organisation
    shares: tuple[Unit, ...] = (0.40, 0.25, 0.20, 0.10, 0.05)
    headcounts: tuple[Count, ...] | None = None
    attrition: Annotated[tuple[Unit, ...], ONE_OR_MANY] = (0.05, 0.02, 0.01, 0.005, 0.002)
    attrition_scale: NonNegative = 1.0
    exit_rounding: Annotated[Literal["auto", "floor", "stochastic"], WORD] = "auto"
    tenure_ranges: tuple[tuple[Years, Years], ...] = ((0, 3), (2, 5), (4, 7), (6, 10), (8, 12))
    level_names: tuple[Text, ...] | None = None
    mismatch: Unit | None = None
    staff: Staff | None = Field(None, exclude=True)  # read from `roster`; stored beside a study

    # Selection
    alpha: Unit = 0.7
    tenure_cap: Annotated[float | str, PlainValidator(_tenure_cap)] = 12.0
    gate: Annotated[Literal["soft", "hard", "lottery", "merit"], WORD] = "soft"
    gate_threshold: Number | None = None
    rating_noise: Annotated[NonNegative, Field(le=100)] = 0.0
    validity: Unit = 0.5

    # Demotion
    tau: Tau | None = None
    blacklist_steps: Annotated[Count, Field(le=MAX_STEPS)] | None = None
    test_refills: bool = False
    demotion_cap: Count | None = None

    # Training
    training_intensity: Annotated[NonNegative, Field(le=100)] = 1.0
    training_skills: Annotated[tuple[Text, ...], ONE_OR_MANY, Field(min_length=1)] | None = None
    training_rule: Annotated[Literal["fixed", "dynamic"], WORD] = "fixed"
    training_steps: Positive = 1
    training_every: Positive | None = None
    training_budget: Count | None = None

    # Workforce
    job_learning: Unit = 0.0
    skill_decay: Unit = 0.0
    external_share: Unit = 0.0
    external_screening: Annotated[Positive, Field(le=1000)] = 1
    exit_by_tenure: Tilt = 0.0
    exit_by_performance: Tilt = 0.0

    # Prices: applied to stored counts, so they never enter a run's id
    price_demotion: NonNegative = 0.0
    price_training: NonNegative = 0.0
    price_external_hire: NonNegative = 0.0

    def changed(self, **keys: Any) -> "Config":
        """Unlike `model_copy`, this leaves behind the cached seats and rates of the old keys."""
        fields = {key: getattr(self, key) for key in Config.model_fields}
        return Config.model_construct(**fields | keys)

    @property
    def skills(self) -> tuple[str, ...]:
        return tuple(self.regime.weights)

    @property
    def n_levels(self) -> int:
        return len(next(iter(self.regime.weights.values())))

    @property
    def levels(self) -> tuple[str, ...]:
        return self.level_names or tuple(f"L{level + 1}" for level in range(self.n_levels))

    @cached_property
    def seats(self) -> tuple[int, ...]:
        if self.headcounts:
            shares = [Fraction(count, sum(self.headcounts)) for count in self.headcounts]
        else:
            shares = [exact(share) for share in self.shares]
        upper = [math.floor(share * self.n_agents) for share in shares[1:]]
        return (self.n_agents - sum(upper), *upper)

    @cached_property
    def exit_rates(self) -> tuple[Fraction, ...]:
        return tuple(exact(rate) * exact(self.attrition_scale) for rate in self.attrition)

    @property
    def expected_exits(self) -> list[float]:
        """Per step, by level."""
        return [
            float(rate * seats) for rate, seats in zip(self.exit_rates, self.seats, strict=True)
        ]

    @property
    def tolerances(self) -> tuple[float, ...]:
        """tau for the move into level 2, level 3, ..."""
        assert self.tau is not None
        return self.tau * (self.n_levels - 1) if len(self.tau) == 1 else self.tau

    @property
    def has_user_code(self) -> bool:
        return self.strategy.is_custom or self.policy.is_custom

    @property
    def demotes(self) -> bool:
        return self.policy.name in ("demotion", "both")

    @property
    def trains(self) -> bool:
        return self.policy.name in ("training", "both")


KEYS = tuple(key for key in Config.model_fields if key != "staff")
DEFAULTS = {key: Config.model_fields[key].default for key in KEYS}
PRICES = {
    "price_demotion": "demotions",
    "price_training": "trainings",
    "price_external_hire": "external_hires",
}
