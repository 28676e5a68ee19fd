"""Tests of what a column's cells give away about its role."""

from collections.abc import Iterator

import numpy as np

from petersim.errors import ConfigError
from petersim.estimates.days import YEAR, today
from petersim.estimates.sequences import following, in_order, is_first, is_last
from petersim.inputs import levels, numbers
from petersim.inputs.exports.cells import values
from petersim.inputs.exports.cells.actions import HIRE, UNREAD, kind_of
from petersim.inputs.exports.cells.date_order import is_evenly_spaced, likeliest_dates
from petersim.inputs.exports.cells.dates import holds_dates, without_times
from petersim.inputs.exports.cells.ranks import rank_score
from petersim.inputs.exports.reading import LONGEST_BREAK, Reading
from petersim.inputs.exports.words import heading_says
from petersim.inputs.table import Column
from petersim.spec.topics.firm import MAX_LEVELS

MOSTLY = 0.9
MOST_TITLES = 2_000
YOUNGEST = 14 * YEAR


def counts_people(reading: Reading) -> bool:
    """Tell whether the count column counts people, and is not each employee's own FTE."""
    if any(role in reading for role in ("id", "tenure", "hired", "action")):
        return False
    try:
        counts, title = numbers.numbers(reading["count"]), reading["count"].title
    except ConfigError:
        return True  # Reading the counts then reports the bad row.
    most, rows = np.nanmax(counts, initial=0), len(reading)
    is_full_time = (most == 100 or 35 <= most <= 48) and np.mean(counts == most) > 0.2
    is_own = is_full_time and (rows > 20 or np.mean(counts == most) > 0.4)
    is_row_number = rows > 3 and counts.min() <= 1 and (np.diff(np.sort(counts)) == 1).all()
    # A flag for leaving is a person's, unless the rows are plainly counts of people.
    is_flagged = "left" in reading and values.is_flag(reading["left"])
    return most > 1.5 and not (
        (is_own and heading_says("an_fte", title))
        or is_row_number
        or (is_flagged and not heading_says("a_count", title))
    )


def unread_dates(reading: Reading) -> list[Column]:
    """List the columns of dates that have no role and might need one."""
    free = (c for c in reading.free if not heading_says("beside_the_point", c.title))
    return [column for column in free if holds_dates(column)]


def category_columns(reading: Reading) -> list[Column]:
    """List the columns without a role that have a few distinct values, as actions do."""
    return [column for column in reading.free if 2 <= len(column.sample(41)) <= 40]


def looks_like_snapshots(column: Column) -> bool:
    """Tell whether a column has a few dates, with about as many rows for each."""
    sizes = without_times(column).sizes
    sizes = sizes[sizes > 0]
    return bool(
        2 <= sizes.size <= sizes.sum() / 8
        and sizes.min() > 0.4 * np.median(sizes) > 0.2 * sizes.max()
    )


def snapshots_in(reading: Reading) -> tuple[Column, Column] | None:
    """Find columns of dates and of ids, where ids appear once on a date and again on the next."""
    dates = [reading["date"]] if "date" in reading else []
    if reading.lacks("date"):
        dates = [c for c in reading.free if holds_dates(c, bare=len(c.sample(101)) <= 100)]
    for date in dates:
        day = _days(date) if len(date.sample(500)) < 500 else None
        if day is None or np.isnan(day).mean() > 0.05 or np.nanmax(day) > today() + YEAR:
            continue
        if not (looks_like_snapshots(date) or is_evenly_spaced(day[~np.isnan(day)])):
            continue
        step = np.unique(np.nan_to_num(day), return_inverse=True)[1]
        found = {who: _persistence(who, step) for who in _possible_ids(reading) if who is not date}
        if found and max(found.values()) > 0.5:
            return date, max(found, key=found.__getitem__)
    return None


def id_of_events(reading: Reading) -> Column | None:
    """Find a column of ids in which most values are hired exactly once."""
    is_hire = reading["action"].per_row([kind == HIRE for kind in reading.kinds], bool)

    def hired_once(who: Column) -> float:
        person = values.people(who)
        return float(np.mean(np.bincount(person, is_hire)[person] == 1))

    best = max(_possible_ids(reading), key=hired_once, default=None)
    return best if best and hired_once(best) > 0.7 else None


def id_of_jobs(reading: Reading, start: Column) -> Column | None:
    """Find a column of ids whose rows follow each other in time, at changing levels."""
    if "end" not in reading or reading.is_history or reading.is_named("id"):
        return None
    starts, ends = _days(start), _days(reading["end"])
    if starts is None or ends is None:
        return None
    for who in _possible_ids(reading):
        person = values.people(who)
        order = in_order(person, np.nan_to_num(starts))
        is_next = np.abs(following(starts[order], np.nan) - ends[order]) <= LONGEST_BREAK
        is_move = is_next & (reading.level[order] != following(reading.level[order], 0))
        repeated = ~is_last(person[order])
        if repeated.sum() >= 3 and is_move[repeated].mean() > 0.4:
            return who
    return None


def action_by_place(reading: Reading) -> Column | None:
    """Find a column with one value in most people's first rows, and another only in last rows."""
    worded = category_columns(reading)
    day = _days(reading.roles.get("date") or reading["start"]) if worded else None
    if day is None:
        return None
    order = in_order(reading.person, np.nan_to_num(day))
    first, last = is_first(reading.person[order]), is_last(reading.person[order])
    for column in worded:
        code = column.codes[order]
        counts, firsts, lasts = (np.bincount(code, weights) for weights in (None, first, last))
        begins = (firsts > 0.7 * first.sum()) & (firsts > MOSTLY * counts)
        if begins.any() and ((lasts > MOSTLY * counts) & (counts >= 5) & ~begins).any():
            return column
    return None


def is_constant(column: Column, reading: Reading) -> bool:
    """Tell whether a column stays the same over the rows of nearly every person."""
    order = np.argsort(reading.person, kind="stable")
    code, again = without_times(column).codes[order], ~is_last(reading.person[order])
    return not again.any() or bool(np.mean((code == following(code, 0))[again]) > MOSTLY)


def lateness(column: Column) -> tuple[float, float]:
    """Return a sort key that puts starts of jobs first: they are earlier and have fewer gaps."""
    day = _days(column)
    if day is None or np.isnan(day).all():
        return 1, 0
    return round(float(np.isnan(day).mean()), 1), float(np.nanmean(day))


def may_be_ends(column: Column, reading: Reading) -> bool:
    """Tell whether a column may hold dates of leaving.

    Many of its rows are then empty or share a placeholder, and the rest come after the start.
    """
    column, day = without_times(column), _days(column)
    if column.sizes.max() <= 0.1 * len(reading) or len(column.texts) <= 3:
        return False
    start = reading.roles.get("start") or reading.roles.get("hired")
    is_own = column.codes != column.sizes.argmax()
    if day is None or np.isnan(day).any() or column.sizes.max() > 0.4 * len(reading):
        begun = _days(start) if start else None
        return day is None or begun is None or bool(np.mean((day < begun)[is_own]) < 0.2)
    # A date in every row: the commonest is the export's own, or long ago.
    return day[~is_own][0] in (day.min(), day.max()) and not may_be_hires(column, reading)


def may_be_hires(column: Column, reading: Reading) -> bool:
    """Tell whether a column has one date per person, before their others but not of birth."""
    day = _days(column)
    if day is None or np.isnan(day).mean() > 1 - MOSTLY or not is_constant(column, reading):
        return False
    others = [days for c in reading.date_columns.values() if (days := _days(c)) is not None]
    latest = max((np.nanmax(days, initial=-np.inf) for days in others), default=today())
    is_birth = np.nanmax(day) < min(latest, today()) - YOUNGEST
    return not is_birth and all(np.mean(day > days + 31) < 0.05 for days in others)


def is_just_before_newcomers(column: Column, reading: Reading) -> bool:
    """Tell whether people who first appear in a later snapshot have a date close to it."""
    seen, day = _days(reading["date"]) if "date" in reading else None, _days(column)
    if seen is None or day is None or not reading.is_history:
        return False
    order = in_order(reading.person, np.nan_to_num(seen))
    first = order[is_first(reading.person[order])]
    new = first[seen[first] > np.nanmin(seen)]
    return new.size >= 5 and bool(np.mean(np.abs(seen[new] - day[new]) <= YEAR + 31) > 0.7)


def likeliest_level(reading: Reading) -> tuple[Column, str] | None:
    """Return the column that is most like levels, with the reason in words, or None."""
    pay = np.log(reading.pay(np.arange(len(reading))))
    found = []
    # Pay that holds no amounts may be bands, such as low, medium and high.
    bands = reading.pay_columns * bool(np.isnan(pay).all())
    for column in (*reading.free, *bands):
        if len(column.sample(500)) > len(reading) / 2 or holds_dates(column):
            continue
        names = [text for text in column.texts if text]
        is_other = values.is_flag(column) or values.are_statuses(names)
        if not 2 <= len(names) <= MOST_TITLES or is_other or kind_of(names[0]) != UNREAD:
            continue
        sizes = dict(zip(column.texts, column.sizes, strict=True))
        ranked = sum(sizes[name] for name in names if rank_score(name) is not None) / len(reading)
        found += [(ranked + 0.1, column, "has words of rank")] * bool(ranked > 0.2)
        if len(names) <= MAX_LEVELS:
            found += [(_explained(pay, column.codes) + 0.2, column, "goes with pay")]
            if numbered := levels.by_number(names):
                steps = np.sign(np.diff([sizes[name] for name in numbered]))
                shape = abs(steps.mean()) * (0.5 if len(names) == 2 else 0.8)
                found += [(shape, column, "is numbered, and narrows like a ladder")]
    best = max(found, key=lambda one: one[0], default=None)
    return best[1:] if best and best[0] >= 0.35 else None


def likeliest_pay(reading: Reading) -> Column | None:
    """Return the column of large amounts that the level explains best, or None."""
    found = {}
    for column in (column for column in reading.free if len(column.sample(21)) > 20):
        if not holds_dates(column) and all(any(map(str.isdigit, t)) for t in column.sample(20)):
            amounts = numbers.amounts(column.cells)
            if np.isnan(amounts).mean() < 0.5 and np.nanmedian(amounts) > 10_000:
                found[column] = _explained(np.log(amounts), reading.level + 3)
    best = max(found, key=found.__getitem__, default=None)
    return best if best and found[best] > 0.5 else None


def _explained(figures: np.ndarray, group: np.ndarray) -> float:
    """Return the share of the variance that lies between the groups (adjusted R squared)."""
    figures, group = figures[~np.isnan(figures)], group[~np.isnan(figures)]
    sizes = np.bincount(group)
    if figures.size <= np.count_nonzero(sizes) or not figures.var():
        return 0
    within = figures - (np.bincount(group, figures) / np.maximum(sizes, 1))[group]
    return float(1 - within.var(ddof=np.count_nonzero(sizes)) / figures.var(ddof=1))


def _possible_ids(reading: Reading) -> Iterator[Column]:
    named = [reading["id"]] if "id" in reading else []
    for column in (
        named if reading.is_named("id") or reading.is_history else (*named, *reading.free)
    ):
        distinct = column.cells.n_unique()
        is_many = min(len(reading) / 10, 20) < distinct < len(reading)
        if is_many and not holds_dates(column) and column.cells.null_count() < len(reading) / 10:
            yield column


def _persistence(who: Column, step: np.ndarray) -> float:
    """Return the share of ids that recur on the next date, or 0 if many recur on one date."""
    pairs = np.unique(values.people(who).astype(np.int64) * (step.max() + 2) + step)
    if pairs.size < 0.95 * step.size or not step.any():
        return 0
    return float(np.count_nonzero(np.diff(pairs) == 1) / np.count_nonzero(step < step.max()))


def _days(column: Column) -> np.ndarray | None:
    dates = likeliest_dates(column)
    return None if dates is None or np.isnan(dates.day).all() else dates.last
