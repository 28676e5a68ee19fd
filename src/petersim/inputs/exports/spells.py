"""A row per job held, or per person employed, from a start to an end."""

import re

import numpy as np

from petersim.errors import ConfigError, counted
from petersim.inputs.exports import cells
from petersim.inputs.exports.careers import (
    LONGEST_CAREER,
    Careers,
    Changes,
    careers_of,
    following,
    in_order,
    is_first,
    is_last,
    with_exits,
)
from petersim.inputs.exports.dates import YEAR, today
from petersim.inputs.exports.rows import Rows
from petersim.text import spaced

SPELLS = "a row per job held"
LEAVERS = "a row per employee, with those who left"
LONGEST_BREAK = 31  # days between two jobs that are one employment
UNITS = {
    r"year|\byrs?\b": 1,
    r"month|\b(mos?|mths?)\b": 12,
    r"week|\bwks?\b": YEAR / 7,
    r"days": YEAR,
}


def read_spells(rows: Rows) -> Careers:
    role = "start" if "start" in rows and (rows.repeats or "hired" not in rows) else "hired"
    if role == "hired":
        rows.roles.pop("start", None)
    start, end = rows.day(role).copy(), _ends(rows, rows.day(role))
    if role not in rows and "tenure" in rows:
        last = np.nanmax(end, initial=-np.inf, where=end <= today())
        start = (np.fmin(end, last) - YEAR * tenure_column(rows)).astype(np.float32).round()
    start[np.fmin(end, today()) - start > LONGEST_CAREER] = np.nan
    if (undated := int(np.isnan(start).sum())) and role in rows:
        rows.notes.append(
            f"{counted(undated, 'row')} with no start, or a mistyped one: taken to begin before "
            "the period."
        )
    start[np.isnan(start)] = -np.inf

    is_bad = end < start
    if "end" in rows:
        is_bad |= rows.dates["end"].mistyped
    if is_bad.sum() > max(3, len(rows) / 5):
        raise rows["end"].error(
            int(is_bad.argmax()), f"it comes before the start, as in {is_bad.sum():,} rows. "
            "Check roster_columns.start, roster_columns.end and date_order.",
        )  # fmt: skip
    rows.set_aside(is_bad, "with an end before the start, or a mistyped year")
    is_bad |= _undated_leavers(rows, start, end)
    kept = np.flatnonzero(~is_bad)
    kept = kept[np.argsort(end[kept], kind="stable")] if rows.repeats else kept
    kept = kept[in_order(rows.person[kept], start[kept])]
    kept = _without_second_jobs(rows, kept, end)

    person, start, end = rows.person[kept], start[kept], end[kept]
    precision = max((dates.precision for dates in rows.dates.values()), default=1)
    goes_on = ~is_last(person) & (
        following(start, np.inf) <= end + max(LONGEST_BREAK, precision + 1)
    )
    exits = np.where(goes_on | np.isinf(end), np.nan, end)
    changes, _ = with_exits(Changes(person, start, rows.level[kept], kept), exits)
    has_moves = (goes_on & (rows.level[kept] != following(rows.level[kept], -1))).any()
    shape = SPELLS if has_moves else LEAVERS
    return careers_of(rows, shape, changes, np.ones(changes.day.size, bool))


def tenure_column(rows: Rows) -> np.ndarray:
    """In years."""
    return cells.numbers(rows["tenure"]) / units_a_year(rows["tenure"].title)


def units_a_year(title: str) -> float:
    """By the unit that a heading names first."""
    words = spaced(title)
    named = ((re.search(unit, words), count) for unit, count in UNITS.items())
    return min(((found.start(), count) for found, count in named if found), default=(0, 1))[1]


def _ends(rows: Rows, start: np.ndarray) -> np.ndarray:
    """Infinite for a job that is still held."""
    end = np.nan_to_num(rows.day("end"), nan=np.inf)
    if "end" not in rows:
        return end
    end = np.where(rows.day("left") >= start, np.minimum(end, rows.day("left")), end)
    early, count = np.unique(end[end < start], return_counts=True)
    stand_ins = list(early[count >= 3])  # such as 1970-01-01, or 12/31/99
    past = end[end <= today()]
    if past.size == end.size and np.mean(past == past.max()) > 0.1:
        stand_ins.append(past.max())  # the day of the export
    if is_open := np.isin(end, stand_ins).sum():
        rows.notes.append(
            f"{counted(is_open, 'row')} with an end that stands for none, such as the day of the "
            "export: still employed."
        )
    end[np.isin(end, stand_ins)] = np.inf
    if rows.has_left is not None and not rows.repeats:
        is_back = ~rows.has_left & (end <= today()) & rows["left"].each(rows["left"].texts, bool)
        if is_back.sum() > (end <= today()).sum() / 2:
            raise rows["left"].error(
                int(is_back.argmax()), f"it says employed, but '{rows['end'].title}' is past, as "
                f"in {is_back.sum():,} rows. Set roster_columns.left=none or "
                "roster_columns.end=none.",
            )  # fmt: skip
        if is_back.any():
            rows.notes.append(
                f"{counted(is_back.sum(), 'row')} with a past end, but marked as employed: taken "
                "for a rehire who is still there."
            )
        end[is_back] = np.inf
    return end


def _undated_leavers(rows: Rows, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Rows that cannot be placed in time. A last row that only says 'left' ends the one before."""
    if rows.has_left is None:
        return np.zeros(len(rows), bool)
    undated = rows.has_left & np.isinf(end)
    if rows.repeats:
        has_worked = np.isin(rows.person, rows.person[~rows.has_left])
        end[undated & has_worked] = start[undated & has_worked]
        undated &= ~has_worked
    if undated.sum() > max(2, np.isfinite(end).sum() / 4):
        raise ConfigError(
            f"{rows.source}: {undated.sum():,} rows are marked as leavers in "
            f"'{rows['left'].title}', but have no date of leaving. Name the column that has it "
            "with roster_columns.end=NAME, or set roster_columns.end=none."
        )
    rows.set_aside(undated, "of leavers with no date of leaving")
    return undated


def _without_second_jobs(rows: Rows, kept: np.ndarray, end: np.ndarray) -> np.ndarray:
    if not rows.repeats:
        return kept
    # One running maximum serves everyone, as each person's days are lifted above the last one's.
    ends = np.cumsum(is_first(rows.person[kept])) * 1e7 + end[kept].clip(-4e6, 4e6)
    is_within = ends < np.maximum.accumulate(ends)
    rows.set_aside(kept[is_within], "of second jobs, held within another")
    return kept[~is_within]
