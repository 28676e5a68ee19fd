"""The keys that belong to a study as a whole, and not to one of its runs."""

import re
from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_serializer, model_validator

from petersim.errors import ConfigError
from petersim.spec.backtest import Backtesting
from petersim.spec.beliefs import Deciding
from petersim.spec.declaration import declared, key
from petersim.spec.kinds import ONE_OR_MANY, WORD, Count, Keys, Number, Positive, Text, Whole
from petersim.text import parse_number

MAX_RUNS = 2_000_000
MAX_CONFIGURATIONS = 500_000
RESERVED_NAMES = ("mlflow.db", "mlflow-artifacts", "runs")

SOME = Field(min_length=1)
PLACE = {"verbatim": True, "logistics": True}
Seed = Annotated[Count, Field(le=2**63 - 1 - MAX_RUNS)]


def _folder_name(name: str) -> str:
    if re.search(r'[/\\:*?"<>|\x00-\x1f]|^[.\s]|[.\s]$', name) or len(name.encode()) > 200:
        raise ValueError("it must be a short folder name; put the path in output_dir")
    if name.lower() in RESERVED_NAMES:
        raise ValueError("petersim keeps its own files under that name; choose another")
    return name


def _workers(n_jobs: int) -> int:
    if not (n_jobs != 0 and abs(n_jobs) <= 1024):
        raise ValueError("it must be 1 to 1024, or -1 for all cores")
    return n_jobs


def _sets_of_keys(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        raise ValueError("it must be a list of keys, such as 'zip=[tau,alpha]'")
    return [value] if any(isinstance(item, str) for item in value) else value


class Range(Keys):
    low: Number
    high: Number

    @model_validator(mode="after")
    def _ascending(self) -> "Range":
        if self.low >= self.high:
            raise ValueError("low must be below high")
        return self


class Choices(Keys):
    choices: Annotated[list[Any], Field(min_length=2)]

    @model_serializer
    def _as_written(self) -> Any:
        return {"choices": self.choices} if _is_range(self.choices) else self.choices


def _is_range(values: Sequence[Any]) -> bool:
    try:
        return len([parse_number(str(value)) for value in values]) == 2
    except ValueError:
        return False


def _factor(value: Any) -> Any:
    """Two numbers are a range, and any other list holds choices."""
    if isinstance(value, list | tuple) and len(value) > 1:
        value = {"low": value[0], "high": value[1]} if _is_range(value) else {"choices": value}
    if not isinstance(value, dict | Range | Choices):
        raise ValueError("it must be [low,high], or a list of two or more choices")
    kind = Choices if isinstance(value, Choices) or "choices" in dict(value) else Range
    return kind.model_validate(value)


Factor = Range | Choices


class Tracking(Keys):
    enabled: bool = True
    """`tracking=none` sets it to false."""
    uri: Text | None = None
    """An MLflow server. If unset, `MLFLOW_TRACKING_URI`, or else `<output_dir>/mlflow.db`."""
    each_seed: bool = False
    """Also log an MLflow run for each seed."""


class Sensitivity(Keys):
    ranges: Annotated[dict[str, Annotated[Factor, BeforeValidator(_factor)]], SOME]
    """`key: [low, high]` or `key: [choices]` for each key to vary."""
    method: Annotated[Literal["sobol", "morris", "lhs"], WORD] = "sobol"
    """`sobol`, `morris` or `lhs` (Latin hypercube)."""
    samples: Annotated[Positive, Field(ge=4, le=MAX_CONFIGURATIONS)] = 64
    """N. With k keys, Sobol runs N(k + 2) points, Morris N(k + 1), and `lhs` N."""


class Optimise(Keys):
    levers: Annotated[dict[str, Range | Annotated[list[Any], SOME]], SOME]
    """`key: [choices]` or `key: {low: a, high: b}` for each lever."""
    trials: Annotated[Positive, Field(le=5000)] = 48
    """Settings to try on the study's seeds."""
    confirm_seeds: Annotated[Positive, Field(ge=2, le=MAX_RUNS // 2)] = 20
    """Fresh seeds on which the winner meets the baseline."""


class Robustness(Keys):
    uncertain: Annotated[dict[str, Any], SOME]
    """`key: [values]` for each unknown key."""


class Running(Keys):
    seed: Seed = 42
    """The first seed."""
    seeds: Annotated[Positive, Field(le=MAX_RUNS)] = key(1, first=True)
    """How many, counting up from `seed`, or a list. Two or more give intervals and tests."""
    zip: Annotated[tuple[tuple[Text, ...], ...], BeforeValidator(_sets_of_keys)] = ()
    """Swept keys that vary together, first value with first: `'zip=[tau,alpha]'`. Several such
    lists are crossed."""
    name: Annotated[Text, AfterValidator(_folder_name)] | None = key(None, first=True, **PLACE)
    """The study's folder; a timestamp if unset. It resumes that study, or adds seeds to it."""
    question: Text | None = key(None, verbatim=True)
    """A heading for the table and the report."""
    output_dir: Text = key("outputs", **PLACE)
    """Where studies, runs and MLflow's store go."""
    n_jobs: Annotated[Whole, AfterValidator(_workers)] = key(-1, logistics=True)
    """Workers; -1 is all cores. Fewer start if memory is short."""
    backend: Annotated[Literal["local", "dask"], WORD] = key("local", logistics=True)
    """`local` (joblib) or `dask`."""
    scheduler: Text | None = key(None, **PLACE)
    """Dask's. If unset, a local cluster starts."""
    force: bool = key(False, logistics=True)
    """Compute stored runs again."""
    dry_run: bool = key(False, first=True, logistics=True)
    """Only show the plan and a time estimate."""
    report: bool = key(True, logistics=True)
    """Write `report.html`."""
    risk: bool = key(False, logistics=True)
    """Also print the report's table of what a single history may bring."""
    tracking: Tracking = key(Tracking(), logistics=True)
    """Whether the study goes to MLflow."""


class Comparing(Keys):
    outcome: Text = "auto"
    """The column to compare by. `auto`: `net_benefit` with money, or else `efficiency_final`."""
    goal: Annotated[Literal["auto", "max", "min"], WORD] = "auto"
    """`max` or `min`. `auto` minimises drops, vacancies, costs and priced counts."""
    baseline: Text | dict[str, Any] | None = key(None, first=True, verbatim=True)
    """What to compare with: a rule (`merit+demotion`), or keys (`baseline.tau=0.05`). If unset,
    the status quo after a warm-up, or else the first configuration of each regime."""
    precision: Annotated[Number, Field(gt=0)] | None = None
    """Add seeds until each difference's 95% interval is within this of its mean, in the
    outcome's unit."""
    max_seeds: Annotated[Positive, Field(ge=2, le=MAX_RUNS)] = 10_000
    """Where `precision` stops adding seeds."""
    within: Annotated[tuple[Text, ...], ONE_OR_MANY] | None = None
    """Keys that comparisons must not cross, besides those that name the organisation. If unset,
    every condition that is swept beside a lever."""
    sensitivity: Sensitivity | None = None
    """Which keys matter."""
    optimise: Optimise | None = None
    """A search for the best settings."""
    robustness: Robustness | None = None
    """Which policy is safest."""
    decision: Deciding | None = None
    """Every option against the status quo. `petersim decide` writes this block."""
    backtest: Backtesting | None = None
    """What a stored backtest sets its runs against. `petersim backtest` writes it."""
    fresh_points: Annotated[Count, Field(le=1000)] = 64
    """On which sensitivity and robustness test their rule for where the answer changes. 0 looks
    for no rule."""


class Options(Comparing, Running):
    @model_validator(mode="after")
    def _one_kind(self) -> "Options":
        kinds = (self.sensitivity, self.optimise, self.robustness, self.decision, self.backtest)
        if sum(map(bool, kinds)) > 1:
            raise ConfigError(
                "Use one of sensitivity, optimise, robustness, decision and backtest."
            )
        if self.precision and (self.sensitivity or self.optimise):
            raise ConfigError("precision goes with a sweep or robustness. Here, set seeds instead.")
        if self.scheduler and self.backend != "dask":
            raise ConfigError("scheduler is a Dask scheduler's address. Add backend=dask.")
        return self


BLOCKS: dict[str, type[Keys]] = {
    "tracking": Tracking,
    "sensitivity": Sensitivity,
    "optimise": Optimise,
    "robustness": Robustness,
}
OPTION_KEYS = declared(Options)
LOGISTICS = tuple(name for name, declaration in OPTION_KEYS.items() if declaration.logistics)
BACKTEST_KEYS = (
    "world",
    "strategy",
    "seed",
    *(k for k in LOGISTICS if k not in ("dry_run", "risk")),
)
