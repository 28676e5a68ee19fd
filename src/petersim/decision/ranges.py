"""The uncertain inputs of a decision. Each has a range and a source; all are drawn together."""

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

Z90 = 1.6448536269514722  # A 90% range reaches this many SDs to either side of its middle.


@dataclass(frozen=True)
class Input:
    """One entry of `ranges.yaml`, whose header explains the fields."""

    words: str
    range: list[float]
    limits: tuple[float, float]
    shown: str
    source: str
    find_out: str
    export: str = ""

    @property
    def unmeasured(self) -> InputRange:
        """The range that stands in when the firm's records do not measure this input."""
        low, middle, high = self.range
        return InputRange(low=low, middle=middle, high=high, source=self.source)


@cache
def inputs() -> dict[str, Input]:
    """Return every uncertain input by its name, in the order in which they are drawn."""
    text = (files(__package__) / "ranges.yaml").read_text("utf-8")
    return {name: Input(**entry) for name, entry in yaml.safe_load(text).items()}


def assumed(assume: Mapping[str, Any]) -> dict[str, InputRange]:
    """Return the ranges that `assume` gives: for each input, a fixed number or [low, high]."""
    if not isinstance(assume, Mapping):
        raise ConfigError("assume: name each input, as in assume.effort_loss=0.01.")
    return {name: _assumed_range(name, value) for name, value in assume.items()}


def check_beliefs(beliefs: Mapping[str, InputRange], config: Config) -> None:
    """Raise `ConfigError` unless there is a range for every input that this firm needs."""
    for name in beliefs:
        _check_name(name)
    needless = {"pay_step"} if config.level_values else set()
    for name in sorted(inputs().keys() - beliefs.keys() - needless):
        raise ConfigError(f"decision.beliefs.{name} is missing. `petersim decide` fills them in.")


def _check_name(name: str) -> None:
    if name not in inputs():
        raise ConfigError(
            f"assume.{name}: there is no such input.{suggest(str(name), inputs())} They are "
            f"{', '.join(inputs())}."
        )


def _assumed_range(name: str, value: Any) -> InputRange:
    _check_name(name)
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
    """A quasi-random sample of all the inputs. `draws[name]` has an input's value in each draw.

    The sample is a scrambled Sobol' sequence, which covers the combinations of inputs with fewer
    draws than a random one. `scores[name]` has the standard normal scores behind the values.
    """

    def __init__(self, beliefs: Mapping[str, InputRange], count: int, seed: int) -> None:
        from scipy.special import ndtri
        from scipy.stats import qmc

        self.beliefs, self.count, self.seed = beliefs, count, seed
        points = qmc.Sobol(64, rng=seed).random_base2((count - 1).bit_length())[:count]
        points[0] = 0.5  # The first draw has every input at its middle.
        self.scores = dict(zip(inputs(), ndtri(points.clip(1e-9, 1 - 1e-9)).T, strict=False))

    def __getitem__(self, name: str) -> np.ndarray:
        own = self.beliefs[name]
        return _split_normal(name, self.scores[name], own.low, own.middle, own.high)

    def __iter__(self) -> Iterator[str]:
        return iter(self.beliefs)

    def __len__(self) -> int:
        return len(self.beliefs)

    def by_level(self, name: str, n_levels: int) -> np.ndarray:
        """Return an input's values by draw and level.

        A level's score is r * z + sqrt(1 - r ** 2) * e. Here z is the firm's score, e is the
        level's own error, and r is the width of the firm's range over that of the level's, at
        most 1. So a level that is measured less precisely follows the firm's draw less closely.
        """
        firm, rng = self.beliefs[name], np.random.default_rng([self.seed, *name.encode()])
        columns = []
        for low, middle, high in firm.levels or [(firm.low, firm.middle, firm.high)] * n_levels:
            shared = min(1, (firm.high - firm.low) / (high - low)) if high > low else 1
            score = shared * self.scores[name]
            score += np.sqrt(1 - shared**2) * np.append(0, rng.standard_normal(self.count - 1))
            columns.append(_split_normal(name, score, low, middle, high))
        return np.column_stack(columns[:n_levels])


def _split_normal(
    name: str, score: np.ndarray, low: float, middle: float, high: float
) -> np.ndarray:
    """Turn scores into values with this median and 90% range, within the input's limits."""
    reach = np.where(score > 0, high - middle, middle - low)
    return (middle + reach * score / Z90).clip(*inputs()[name].limits).round(6)
