"""Every history, whatever its layout, as stays: one person's unbroken time at one level."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from petersim.estimates.days import Period
from petersim.estimates.sequences import following, is_first, is_last, preceding

# In place of a level.
GONE, OUTSIDE, UNKNOWN = -1, -2, -3


def is_out(level: np.ndarray) -> np.ndarray:
    return (level == GONE) | (level == OUTSIDE)


@dataclass(frozen=True)
class Arrays:
    def __getitem__(self, which: np.ndarray) -> Self:
        frame = pl.DataFrame(vars(self))  # which filters faster than NumPy, and in parallel
        frame = frame.filter(pl.Series(which)) if which.dtype == bool else frame[which]
        return type(self)(*(column.to_numpy(writable=True) for column in frame))


@dataclass(frozen=True)
class Changes(Arrays):
    """From `day` on, a person is at `level`. Sorted by person, and then in the order of events."""

    person: np.ndarray
    day: np.ndarray  # -inf: since before the records begin
    level: np.ndarray  # or GONE, OUTSIDE, or UNKNOWN for "as before"
    row: np.ndarray  # the record that says so


@dataclass(frozen=True)
class Stays(Arrays):
    level: np.ndarray
    start: np.ndarray
    end: np.ndarray  # inf while it lasts
    before: np.ndarray  # a level, GONE for a hire, OUTSIDE, or UNKNOWN
    after: np.ndarray  # a level, GONE for an exit, OUTSIDE, or UNKNOWN while it lasts

    def held_on(self, day: float) -> np.ndarray:
        """At the end of that day."""
        return (self.start <= day) & (day < self.end)

    def levels_held(self, period: Period) -> list[int]:
        within = (self.start <= period.until) & (self.end >= period.since)
        return np.flatnonzero(np.bincount(self.level[within])).tolist()

    def moves(self) -> Counter[tuple[int, int]]:
        """From one level to another."""
        has_moved, size = self.after >= 0, int(self.level.max(initial=0)) + 1
        pairs = self.level[has_moved].astype(np.int64) * size + self.after[has_moved]
        found = zip(*np.unique(pairs, return_counts=True), strict=True)
        return Counter({divmod(int(pair), size): int(count) for pair, count in found})


@dataclass(frozen=True)
class Ratings(Arrays):
    """One for each person and review. Sorted by person, and then by day."""

    person: np.ndarray  # as in `Changes`
    day: np.ndarray  # the last day of the time that is rated
    grade: np.ndarray  # higher is better; only the order counts


@dataclass(frozen=True)
class Seated:
    """Those who hold the seats on one day."""

    row: np.ndarray
    level: np.ndarray
    weight: np.ndarray  # people in the record
    pay: np.ndarray
    tenure: np.ndarray  # in years

    def tenure_at(self, level: int) -> np.ndarray:
        """Where it is known."""
        return self.tenure[(self.level == level) & ~np.isnan(self.tenure)]


@dataclass(frozen=True)
class Careers:
    changes: Changes
    stays: Stays
    starts: np.ndarray  # the changes with which an employment begins
    joined: np.ndarray  # on which day each did, if that is known
    snapshots: np.ndarray | None = None  # their days
    moves_since: float = -np.inf  # before which no move can show
    has_hire_dates: bool = True
    last_level_only: bool = False

    def on(self, day: float) -> np.ndarray:
        """The change that stands, for each person who holds a level at the end of that day."""
        changes = self.changes
        is_past = changes.day <= day
        is_latest = is_past & ~(following(is_past, False) & ~is_last(changes.person))
        return np.flatnonzero(is_latest & (changes.level >= 0))

    def seen(self, period: Period) -> Period:
        """The part of it in which moves show."""
        return Period(int(max(period.since, self.moves_since)), period.until)

    def joined_by(self, at: np.ndarray) -> np.ndarray:
        """The day on which the employment began that each of these changes is part of."""
        return self.joined[np.searchsorted(self.starts, at, "right") - 1]

    def arrivals(self) -> np.ndarray:
        """For each change, the day since which the person has held its level."""
        changes = self.changes
        is_move = is_first(changes.person) | (changes.level != preceding(changes.level, UNKNOWN))
        return changes.day[is_move][is_move.cumsum() - 1]

    def ranked(self, places: np.ndarray) -> Self:
        """With each level at its place on the ladder. One that has none is outside."""
        # The codes below 0 index from the end, and so stay.
        place = np.concatenate([np.where(places < 0, OUTSIDE, places), [UNKNOWN, OUTSIDE, GONE]])
        place, stays = place.astype(np.int8), self.stays
        level, before, after = (place.take(a) for a in (stays.level, stays.before, stays.after))
        stays = replace(stays, level=level, before=before, after=after)
        return replace(
            self,
            changes=replace(self.changes, level=place.take(self.changes.level)),
            stays=stays if level.min(initial=0) >= 0 else stays[level >= 0],
        )
