"""The keys that belong to a study as a whole, and not to one of its runs."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from petersim.config.values import (
    ONE_OR_MANY,
    WORD,
    Count,
    Keys,
    Number,
    Positive,
    Text,
    Whole,
)
from petersim.errors import ConfigError

MAX_RUNS = 200_000
MAX_CONFIGURATIONS = 20_000
RESERVED_NAMES = ("mlflow.db", "mlflow-artifacts", "runs")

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


def _bounds(value: Any) -> Any:
    is_pair = isinstance(value, list | tuple) and len(value) == 2
    return {"low": value[0], "high": value[1]} if is_pair else value


class Range(Keys):
    low: Number
    high: Number

    @model_validator(mode="after")
    def _ascending(self) -> "Range":
        if self.low >= self.high:
            raise ValueError("low must be below high")
        return self


class Tracking(Keys):
    enabled: bool = True
    uri: Text | None = None
    each_seed: bool = False


class Sensitivity(Keys):
    ranges: Annotated[dict[str, Annotated[Range, BeforeValidator(_bounds)]], Field(min_length=1)]
    method: Annotated[Literal["sobol", "morris", "lhs"], WORD] = "sobol"
    samples: Annotated[Positive, Field(ge=4, le=MAX_CONFIGURATIONS)] = 64


class Optimise(Keys):
    levers: Annotated[
        dict[str, Range | Annotated[list[Any], Field(min_length=1)]], Field(min_length=1)
    ]
    trials: Annotated[Positive, Field(le=5_000)] = 48
    confirm_seeds: Annotated[Positive, Field(ge=2, le=MAX_RUNS // 2)] = 20


class Robustness(Keys):
    uncertain: Annotated[dict[str, Any], Field(min_length=1)]


class Options(Keys):
    """docs/configuration.md explains each key."""

    seed: Seed = 42
    seeds: Annotated[Positive, Field(le=MAX_RUNS)] = 1
    name: Annotated[Text, AfterValidator(_folder_name)] | None = None
    question: Text | None = None
    output_dir: Text = "outputs"
    n_jobs: Annotated[Whole, AfterValidator(_workers)] = -1
    backend: Annotated[Literal["local", "dask"], WORD] = "local"
    scheduler: Text | None = None
    force: bool = False
    dry_run: bool = False
    report: bool = True
    tracking: Tracking = Tracking()

    outcome: Text = "auto"
    goal: Annotated[Literal["auto", "max", "min"], WORD] = "auto"
    baseline: Text | dict[str, Any] | None = None
    within: Annotated[tuple[Text, ...], ONE_OR_MANY] = ()

    sensitivity: Sensitivity | None = None
    optimise: Optimise | None = None
    robustness: Robustness | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> "Options":
        if sum(kind is not None for kind in (self.sensitivity, self.optimise, self.robustness)) > 1:
            raise ConfigError("Use one of sensitivity, optimise and robustness in a study.")
        if self.scheduler and self.backend != "dask":
            raise ConfigError("scheduler is a Dask scheduler's address. Add backend=dask.")
        return self


OPTION_KEYS = tuple(Options.model_fields)
# How and where a study runs. They change none of its results, and stay out of its saved config.
LOGISTICS = (
    "name",
    "output_dir",
    "n_jobs",
    "backend",
    "scheduler",
    "force",
    "dry_run",
    "report",
    "tracking",
)
