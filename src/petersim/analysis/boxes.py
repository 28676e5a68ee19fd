"""Scenario discovery: a few limits on keys that mark out where something happens.

As in PRIM, the result is a box, judged by its coverage (the share of the cases that it holds) and
its density (the share of its points that are cases). PRIM leaves that trade-off to the eye; here
the limits are moved in turn to raise the harmonic mean of the two.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from petersim.analysis.statistics import SIGNIFICANCE

MOST_LIMITS = 3
WORTH_A_LIMIT = 0.03  # what one must add to the score

Points = Mapping[str, np.ndarray]  # by key: numbers, or the names of choices


@dataclass(frozen=True)
class Limit:
    key: str
    above: float | None = None
    at_most: float | None = None
    among: tuple[str, ...] = ()

    def holds(self, points: Points) -> np.ndarray:
        values = points[self.key]
        if self.among:
            return np.isin(values, self.among)
        return values <= self.at_most if self.above is None else values > self.above

    def __str__(self) -> str:
        if self.among:
            return f"{self.key} is {' or '.join(self.among)}"
        if self.above is None:
            return f"{self.key} is at most {self.at_most:,.12g}"
        return f"{self.key} is above {self.above:,.12g}"


class Trial(NamedTuple):
    """The counts of a box on some points: cases are where the event happened, and hits are the
    cases inside.
    """

    points: int
    cases: int
    inside: int
    hits: int

    @property
    def coverage(self) -> float | None:
        return self.hits / self.cases if self.cases else None

    @property
    def density(self) -> float | None:
        return self.hits / self.inside if self.inside else None

    @property
    def beats_chance(self) -> bool:
        """Whether the box holds more cases than chance would, by Fisher's exact test, one-sided."""
        from scipy import stats

        p = stats.hypergeom.sf(self.hits - 1, self.points, self.cases, self.inside)
        return bool(p < SIGNIFICANCE)


def tried(box: list[Limit], points: Points, is_case: np.ndarray) -> Trial:
    inside = _inside(box, points, len(is_case))
    return Trial(len(is_case), *(int(which.sum()) for which in (is_case, inside, inside & is_case)))


def find_box(points: Points, is_case: np.ndarray) -> list[Limit]:
    """Return the limits that best mark out the cases, or none if no limit helps.

    The score of a box is 2 hits / (inside + cases), the harmonic mean of its coverage and density.
    For PRIM, see Friedman and Fisher (1999), Bump hunting in high-dimensional data.
    """
    box: list[Limit] = []
    score = float(_score(is_case.sum(), len(is_case), is_case.sum()))
    while True:
        # Add a limit, move one, or drop one, whichever gains the most.
        rests = [box[:at] + box[at + 1 :] for at in range(len(box))]
        moves = [
            ([*rest, limit], reached)
            for rest in [*rests, *[box] * (len(box) < MOST_LIMITS)]
            for limit, reached in _limits(rest, points, is_case)
        ]
        for rest in rests:
            trial = tried(rest, points, is_case)
            moves.append((rest, float(_score(trial.hits, trial.inside, trial.cases))))
        gains = [reached - score - WORTH_A_LIMIT * (len(new) - len(box)) for new, reached in moves]
        if max(gains, default=0) <= 1e-9:
            return sorted(box, key=lambda limit: (list(points).index(limit.key), str(limit)))
        box, score = moves[int(np.argmax(gains))]


def _score(hits: np.ndarray | int, inside: np.ndarray | int, cases: int) -> np.ndarray:
    return np.asarray(2 * hits / (inside + cases))


def _inside(box: list[Limit], points: Points, size: int) -> np.ndarray:
    return np.all([np.ones(size, bool), *(limit.holds(points) for limit in box)], axis=0)


def _limits(box: list[Limit], points: Points, is_case: np.ndarray) -> Iterator[tuple[Limit, float]]:
    """Yield the best limit to add to the box for each key and side, and the score with it."""
    inside, cases = _inside(box, points, len(is_case)), int(is_case.sum())
    for key, column in points.items():
        values, places, sizes = np.unique(column[inside], return_inverse=True, return_counts=True)
        if len(values) < 2:
            continue
        hits = np.bincount(places, weights=is_case[inside])
        is_choice = column.dtype.kind == "U"
        rising = np.arange(len(values))
        orders = [np.argsort(-hits / sizes, kind="stable")] if is_choice else [rising, rising[::-1]]
        for order in orders:
            scores = _score(hits[order].cumsum(), sizes[order].cumsum(), cases)[:-1]
            last = int(np.argmax(scores))
            if is_choice:
                limit = Limit(key, among=tuple(sorted(values[order[: last + 1]].tolist())))
            else:
                edge = _roundest(*np.sort(values[order[last : last + 2]]).tolist())
                limit = Limit(key, at_most=edge) if order is rising else Limit(key, above=edge)
            yield limit, float(scores[last])


def _roundest(low: float, high: float) -> float:
    """Return the number with the fewest digits that lies between two neighbouring values."""
    if isinstance(low, int) and high == low + 1:
        return low
    middle = (low + high) / 2
    rounded = (round(middle, digits) for digits in count(-math.ceil(math.log10(high - low))))
    return next(number for number in rounded if low < number < high or number == middle)
