"""Which shape an export has."""

import re

import numpy as np

from petersim.errors import ConfigError
from petersim.inputs.exports import cells
from petersim.inputs.exports.actions import EXIT, HIRE, kind_of
from petersim.inputs.exports.columns import Column
from petersim.inputs.exports.dates import days_covered, holds_dates
from petersim.inputs.exports.doubts import (
    check_unread_dates,
    check_unread_id,
    has_returning_people,
    looks_like_snapshots,
    no_id,
)
from petersim.inputs.exports.events import EVENTS, kinds_of
from petersim.inputs.exports.headcount import GROUPED, ONE_STEP
from petersim.inputs.exports.rows import Rows
from petersim.inputs.exports.snapshots import SNAPSHOTS, are_snapshots
from petersim.inputs.exports.spells import LEAVERS, SPELLS
from petersim.inputs.sheet import key_of
from petersim.text import squash

MANY_REPEATS = 0.1


def recognise(rows: Rows, *, as_released: bool) -> str:
    """It leaves `rows` with only the roles that this shape reads."""
    if _is_grouped(rows):
        rows.only("count", "date", "left")
        return GROUPED
    is_timed = "date" in rows or "start" in rows
    if rows.repeats and "date" in rows:
        rows.find_by_cells("action", lambda words: set(map(kind_of, words)) >= {HIRE, EXIT})
    kinds = set(kinds_of(rows)) if "action" in rows else set()
    if EXIT not in kinds and (rows.repeats > MANY_REPEATS or not as_released):
        rows.find_by_cells("left", cells.are_statuses)
    has_history = (HIRE in kinds and is_timed) or ("end" in rows and is_timed)
    if rows.repeats > (0 if has_history else MANY_REPEATS):
        return _history(rows, kinds)
    if kinds >= {HIRE, EXIT} and is_timed and "left" not in rows:
        raise no_id(rows, f"'{rows['action'].title}' has hires and exits")
    is_repeated = "date" in rows and looks_like_snapshots(rows["date"])
    if is_repeated and ("id" not in rows or has_returning_people(rows, rows["date"])):
        raise no_id(rows, f"'{rows['date'].title}' looks like the dates of snapshots", "date")
    has_left = rows.has_left
    check_unread_dates(rows, as_released=as_released)

    if "end" in rows and "end" not in rows.mapped and has_left is not None:
        is_dated = rows["end"].each([bool(re.search(r"\d", t)) for t in rows["end"].texts], bool)
        if has_left.any() and not _mostly_agree(rows["end"], is_dated, has_left):
            rows.ignore("end", f"its dates are not those of the leavers in '{rows['left'].title}'")
    if "end" in rows and _has_dates(rows["end"]):
        if not as_released or days_covered(rows["end"]) > 367:
            rows.only("id", "hired", "start", "end", "left")
            check_unread_id(rows)
            return LEAVERS
        if "hired" in rows or "start" in rows:
            rows.notes.append(
                "world=steady counts the seats held at the end instead, and exits by person-year."
            )
    if as_released and "left" in rows and not rows.has_usual_left:
        rows.ignore("left", "name it with roster_columns.left=NAME, or add world=steady")
    if "end" in rows and "left" not in rows and "end" in rows.mapped:
        rows.roles["left"] = rows.roles["end"]
    if "hired" not in rows and "start" in rows:
        rows.roles["hired"] = rows.roles["start"]
    needs_dates = "tenure" not in rows and (not as_released or "hired" in rows.mapped)
    is_snapshot = not as_released and "date" in rows and len(rows["date"].sample(2)) == 1
    rows.only("id", "left", *["hired"] * needs_dates, *["date"] * is_snapshot)
    return ONE_STEP


def _mostly_agree(column: Column, is_dated: np.ndarray, has_left: np.ndarray) -> bool:
    """Or else the dates are something else, such as the ends of contracts."""
    codes = column.distinct[1]
    of_stayers = np.bincount(codes[is_dated & ~has_left], minlength=1)
    stand_in = of_stayers.max()  # the commonest may stand for "no end"
    return bool(of_stayers.sum() - stand_in <= np.count_nonzero(is_dated & has_left))


def _history(rows: Rows, kinds: set[int]) -> str:
    roles = rows.roles
    if "date" in rows and not kinds >= {HIRE, EXIT}:
        if _is_todays_status(rows):
            rows.ignore("left", "it is the same in all of a person's rows, so it is today's")
            del rows.has_left
        start = roles.pop("start", None)
        if start is not None and "hired" not in rows:
            roles["hired"] = start
        if are_snapshots(rows):
            if "left" not in rows and "end" not in rows:
                check_unread_dates(rows)
            rows.only("id", "date", "hired", "end", "left")
            return SNAPSHOTS
        if start is not None:
            rows.roles = {r: at for r, at in roles.items() if at != start} | {"start": start}
            del rows.dates
    if "date" not in rows and "start" not in rows and not ("hired" in rows and "end" in rows):
        raise ConfigError(
            f"{rows.source}: {rows.repeats:.0%} of the rows repeat an id in '{rows['id'].title}', "
            "but no column says when each row held. Name it with roster_columns.date=NAME, or "
            "roster_columns.start=NAME and roster_columns.end=NAME. If each row is another "
            "employee, set roster_columns.id=none."
        )
    roles = rows.roles
    is_log = EXIT in kinds and ("end" not in rows or HIRE in kinds)
    wanted, other = ("date", "start") if is_log or "end" not in rows else ("start", "date")
    if wanted not in rows and other in rows:
        roles[wanted] = roles.pop(other)
        vars(rows).pop("dates", None)
    if wanted == "date":
        rows.only("id", "date", "action", "hired", "left", *["end"] * (EXIT not in kinds))
        if EXIT not in kinds and "end" not in rows:
            check_unread_dates(rows)
        return EVENTS
    rows.only("id", "hired", "start", "end", "left")
    return SPELLS


def _is_todays_status(rows: Rows) -> bool:
    """Leavers have several rows, and none that says they were ever employed."""
    if rows.has_left is None:
        return False
    gone, here = (np.bincount(rows.person, which) for which in (rows.has_left, ~rows.has_left))
    return bool((gone > 1).sum() >= 5 and np.mean(here[gone > 0] > 0) < 0.1)


def _is_grouped(rows: Rows) -> bool:
    """A column of FTE may also be each employee's own, as a fraction or a percentage."""
    if "count" not in rows or "count" in rows.mapped:
        return "count" in rows
    if any(role in rows for role in ("id", "tenure", "hired", "action")):
        return False
    try:
        counts = cells.numbers(rows["count"])
    except ConfigError:
        return True  # and is refused with its row
    most, is_fte = np.nanmax(counts, initial=0), "fte" in key_of(rows["count"].title)
    is_full_time = (most == 100 or 35 <= most <= 48) and np.mean(counts == most) > 0.2
    is_own = is_fte and is_full_time and (len(rows) > 20 or np.mean(counts == most) > 0.4)
    is_row_number = len(rows) > 3 and counts.min() <= 1 and (np.diff(np.sort(counts)) == 1).all()
    # A flag for leaving is a person's, unless the rows are plainly counts of people.
    is_flagged = "left" in rows and _is_flag(rows["left"])
    is_counted = re.search("count|^n$", key_of(rows["count"].title)) is not None
    return most > 1.5 and not (is_own or is_row_number or (is_flagged and not is_counted))


def _is_flag(column: Column) -> bool:
    return all(squash(text) in {"", *cells.YES, *cells.NO} for text in column.texts)


def _has_dates(column: Column) -> bool:
    return holds_dates(column, bare=True)
