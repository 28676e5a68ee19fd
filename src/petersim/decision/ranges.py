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
POINTS = {"low": "low end", "middle": "middle", "high": "high end"}
AS_GIVEN, MOVED = "yours: as given", "your "  # The source of an assumed range starts with one.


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
    counted_in: str = ""
    earlier: float | None = None

    @property
    def scale(self) -> int:
        """What a value is multiplied by to be in `unit`."""
        return 100 if "%" in self.shown else 1

    @property
    def unit(self) -> str:
        """The unit in which a reader sees and types a value, such as "% of output"."""
        return self.counted_in or ("%" * (self.scale > 1) + self.shown.partition("}")[2]).strip()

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


def later_inputs() -> set[str]:
    """Return the inputs that older decisions and fitted ladders lack."""
    return {name for name, one in inputs().items() if one.earlier is not None}


def assumed(
    assume: Mapping[str, Any], otherwise: Mapping[str, InputRange] | None = None
) -> dict[str, InputRange]:
    """Return the ranges that `assume` gives.

    Args:
        assume: For each input, a fixed number, [low, high], or a mapping of some of `POINTS`, which
            moves those alone. The key `effort_loss.high` is short for such a mapping.
        otherwise: The ranges whose points are moved. The defaults stand in for any that it lacks.
    """
    if not isinstance(assume, Mapping):
        raise ConfigError("assume: name each input, as in assume.effort_loss=0.01.")
    values: dict[str, Any] = {}
    for key, value in assume.items():
        name, _, point = str(key).partition(".")
        _check_name(name)
        earlier = values[name] if isinstance(values.get(name), Mapping) else {}
        values[name] = {**earlier, point: value} if point else value
    return {
        name: _moved(name, (otherwise or {}).get(name, inputs()[name].unmeasured), value)
        if isinstance(value, Mapping)
        else _assumed_range(name, value)
        for name, value in values.items()
    }


def check_beliefs(beliefs: Mapping[str, InputRange], config: Config) -> None:
    """Raise `ConfigError` unless there is a range for every input that this firm needs."""
    for name in beliefs:
        _check_name(name)
    needless = {"pay_step"} if config.level_values else set()
    needless |= later_inputs()
    for name in sorted(inputs().keys() - beliefs.keys() - needless):
        raise ConfigError(f"decision.beliefs.{name} is missing. `petersim decide` fills them in.")


def _check_name(name: str) -> None:
    if name not in inputs():
        raise ConfigError(
            f"assume.{name}: there is no such input.{suggest(str(name), inputs())} They are "
            f"{', '.join(inputs())}."
        )


def _assumed_range(name: str, value: Any) -> InputRange:
    low, high = _ends(name, value, f"assume.{name}")
    return InputRange(low=low, middle=(low + high) / 2, high=high, source=AS_GIVEN)


def _moved(name: str, old: InputRange, points: Mapping[str, Any]) -> InputRange:
    """Move some points of a range. The others stay, unless a moved one passes them.

    Each level's own points move by as much as the firm's, so what sets the levels apart is kept.
    """
    if not points or points.keys() - POINTS.keys() or list in map(type, points.values()):
        raise ConfigError(f"assume.{name}: give a number for any of {', '.join(POINTS)}.")
    given = {
        at: _ends(name, points[point], f"assume.{name}.{point}")[0]
        for at, point in enumerate(POINTS)
        if point in points
    }
    if list(given.values()) != sorted(given.values()):
        raise ConfigError(f"assume.{name}: the low end, the middle and the high end must not fall.")
    before = np.array([old.low, old.middle, old.high])
    after = before.copy()
    for at, value in given.items():
        after = np.array([*after[:at].clip(max=value), value, *after[at + 1 :].clip(min=value)])
    low, middle, high = after.tolist()
    if low == high:
        return InputRange(low=low, middle=middle, high=high, source=AS_GIVEN)
    shifted = (np.reshape(old.levels, (-1, 3)) + after - before).round(6).tolist()
    levels = tuple((min(a, b), b, max(b, c)) for a, b, c in shifted)
    own = [
        words for at, words in enumerate(POINTS.values()) if at in given or after[at] != before[at]
    ]
    source = AS_GIVEN if own[2:] else f"{MOVED}{' and '.join(own)}, otherwise {old.source}"
    return InputRange(low=low, middle=middle, high=high, source=source, levels=levels)


def _ends(name: str, value: Any, key: str) -> tuple[float, float]:
    """Check a number or a pair against the input's limits, and return the least and the most."""
    (least, most), said = inputs()[name].limits, f"{key}={cell_text(value)}"
    try:
        ends = [parse_number(str(v)) for v in (value if isinstance(value, list) else [value])]
    except ValueError:
        ends = []
    if len(ends) not in (1, 2) or ends != sorted(ends):
        raise ConfigError(f"{said}: give a number, or a range as [low,high].")
    if ends[0] < least or ends[-1] > most:
        raise ConfigError(f"{said}: it must be from {least:g} to {most:g}.")
    return ends[0], ends[-1]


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
        own = self.range_of(name)
        return _split_normal(name, self.scores[name], own.low, own.middle, own.high)

    def __iter__(self) -> Iterator[str]:
        return iter(self.beliefs)

    def __len__(self) -> int:
        return len(self.beliefs)

    def range_of(self, name: str) -> InputRange:
        """Return an input's range. One that an older decision lacks is fixed as it was then."""
        if name in self.beliefs or (value := inputs()[name].earlier) is None:
            return self.beliefs[name]
        return InputRange(low=value, middle=value, high=value, source="yours: as stored")

    def by_level(self, name: str, n_levels: int) -> np.ndarray:
        """Return an input's values by draw and level.

        A level's score is r * z + sqrt(1 - r ** 2) * e. Here z is the firm's score, e is the
        level's own error, and r is the width of the firm's range over that of the level's, at
        most 1. So a level that is measured less precisely follows the firm's draw less closely.
        """
        firm, rng = self.range_of(name), np.random.default_rng([self.seed, *name.encode()])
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
    """Turn scores into values with this median and 90% range, within the input's limits.

    A step's measured insight may lie below them, where managers rightly pass over the best workers.
    """
    least, most = inputs()[name].limits
    reach = np.where(score > 0, high - middle, middle - low)
    return (middle + reach * score / Z90).clip(-most if low < least else least, most).round(6)
