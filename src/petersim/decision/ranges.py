"""The uncertain inputs: each a range with a source, and all drawn together."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
import yaml

from petersim.errors import ConfigError, suggest
from petersim.spec.beliefs import InputRange
from petersim.spec.config import Config
from petersim.text import cell_text, parse_number

Z90 = 1.6448536269514722  # SDs from the middle to either end of a 90% range


@dataclass(frozen=True)
class Input:
    words: str
    range: list[float]
    limits: tuple[float, float]
    shown: str
    source: str
    settle: str
    export: str = ""

    @property
    def unmeasured(self) -> InputRange:
        low, middle, high = self.range
        return InputRange(low=low, middle=middle, high=high, source=self.source)


@cache
def inputs() -> dict[str, Input]:
    text = (files(__package__) / "ranges.yaml").read_text("utf-8")
    return {name: Input(**entry) for name, entry in yaml.safe_load(text).items()}


def assumed(assume: Mapping[str, Any]) -> dict[str, InputRange]:
    """From a number that fixes an input, or the two ends of its range."""
    if not isinstance(assume, Mapping):
        raise ConfigError("assume: name each input, as in assume.effort_loss=0.01.")
    return {name: _yours(name, value) for name, value in assume.items()}


def check_beliefs(beliefs: Mapping[str, InputRange], config: Config) -> None:
    for name in beliefs:
        check_name(name)
    needless = {"pay_step"} if config.level_values else set()
    for name in sorted(inputs().keys() - beliefs.keys() - needless):
        raise ConfigError(f"decision.beliefs.{name} is missing. `petersim decide` fills them in.")


def check_name(name: str) -> None:
    if name not in inputs():
        raise ConfigError(
            f"assume.{name}: there is no such input.{suggest(str(name), inputs())} They are "
            f"{', '.join(inputs())}."
        )


def _yours(name: str, value: Any) -> InputRange:
    check_name(name)
    (least, most), said = inputs()[name].limits, f"assume.{name}={cell_text(value)}"
    try:
        ends = [parse_number(str(v)) for v in (value if isinstance(value, list) else [value])]
    except ValueError:
        ends = []
    if len(ends) not in (1, 2) or ends != sorted(ends):
        raise ConfigError(f"{said}: give a number, or a range as [low,high].")
    if ends[0] < least or ends[-1] > most:
        raise ConfigError(f"{said}: it must be from {least:g} to {most:g}.")
    return InputRange(
        low=ends[0], middle=(ends[0] + ends[-1]) / 2, high=ends[-1], source="yours: as given"
    )


class Draws(Mapping[str, np.ndarray]):
    """A value of each input for each draw: Sobol' points, so that few cover all combinations."""

    def __init__(self, beliefs: Mapping[str, InputRange], count: int, seed: int) -> None:
        from scipy.special import ndtri
        from scipy.stats import qmc

        self.beliefs, self.count, self.seed = beliefs, count, seed
        points = qmc.Sobol(64, rng=seed).random_base2((count - 1).bit_length())[:count]
        points[0] = 0.5  # the first draw has every input at its middle
        self.scores = dict(zip(inputs(), ndtri(points.clip(1e-9, 1 - 1e-9)).T, strict=False))

    def __getitem__(self, name: str) -> np.ndarray:
        own = self.beliefs[name]
        return _at(name, self.scores[name], own.low, own.middle, own.high)

    def __iter__(self) -> Iterator[str]:
        return iter(self.beliefs)

    def __len__(self) -> int:
        return len(self.beliefs)

    def by_level(self, name: str, n_levels: int) -> np.ndarray:
        """By draw and level. A level that is measured less well has an error of its own too."""
        own, chance = self.beliefs[name], np.random.default_rng([self.seed, *name.encode()])
        columns = []
        for low, middle, high in own.levels or [(own.low, own.middle, own.high)] * n_levels:
            shared = min(1, (own.high - own.low) / (high - low)) if high > low else 1
            score = shared * self.scores[name]
            score += np.sqrt(1 - shared**2) * np.append(0, chance.standard_normal(self.count - 1))
            columns.append(_at(name, score, low, middle, high))
        return np.column_stack(columns[:n_levels])


def _at(name: str, score: np.ndarray, low: float, middle: float, high: float) -> np.ndarray:
    """Half a normal curve on each side of the middle, within the input's limits."""
    reach = np.where(score > 0, high - middle, middle - low)
    return (middle + reach * score / Z90).clip(*inputs()[name].limits).round(6)
