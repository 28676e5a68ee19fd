"""A row per event: hires, moves, terminations, and much that is none of these."""

import numpy as np

from petersim.errors import ConfigError, counted
from petersim.inputs.exports.actions import EXIT, GIVEN, HIRE, MOVE, OPENING, OTHER, UNREAD, kind_of
from petersim.inputs.exports.careers import (
    Careers,
    Changes,
    careers_of,
    carried,
    following,
    in_order,
    is_first,
    is_last,
    preceding,
    with_exits,
)
from petersim.inputs.exports.cells import GONE, UNKNOWN
from petersim.inputs.exports.rows import Rows
from petersim.text import squash

EVENTS = "a row per event"


def kinds_of(rows: Rows) -> list[int]:
    """Of each distinct action."""
    given = {squash(action): GIVEN[kind] for action, kind in rows.keys.actions.items()}
    return [given.get(squash(text), kind_of(text)) for text in rows["action"].texts]


def read_events(rows: Rows) -> Careers:
    day = rows.day("date")
    kind = np.full(len(rows), OTHER, np.int8)
    if "action" in rows:
        kind = rows["action"].each(kinds_of(rows), np.int8)
    if not (kind == EXIT).any() and "end" not in rows and rows.has_left is not None:
        kind[rows.has_left] = EXIT
    is_undated = np.isnan(day)
    # A hire with no date still puts someone in a seat.
    day = np.where(is_undated & (kind <= OPENING), -np.inf, day) if is_undated.any() else day
    changes = Changes(rows.person, day, rows.level, np.arange(len(rows), dtype=np.int32))
    kept = np.flatnonzero(~np.isnan(day)) if is_undated.any() else changes.row
    rows.set_aside(np.isnan(day), "with no date, or a mistyped year")
    if _is_newest_first(rows.person, day):
        kept = kept[::-1]
    if kept is not changes.row:
        changes, kind = changes[kept], kind[kept]
    order = in_order(changes.person, changes.day, kind)
    changes = changes[order]
    kind = kind.take(order)
    _check_unread(rows, changes, kind)
    changes, kind = _without_early_strays(rows, changes, kind)
    _check_complete(rows, changes, kind)

    if (kind == EXIT).any():
        changes, kind = _while_employed(rows, changes, kind)
        changes, kind = _with_starts(rows, changes, kind)
    elif "end" in rows:
        end = rows.day("end")[changes.row]
        is_final = is_last(changes.person) | (following(changes.day, np.inf) > end + 31)
        changes, origin = with_exits(
            changes, np.where(is_final, np.maximum(end, changes.day), np.nan)
        )
        kind = kind[origin]
    elif "action" not in rows:
        raise ConfigError(
            f"{rows.source} has several dated rows per person, but nothing marks those who left. "
            "Name that column with roster_columns.action=NAME, left=NAME or end=NAME."
        )
    first = is_first(changes.person)
    if "hired" in rows:
        hired = rows.day("hired")[changes.row]
        is_earlier = first & (kind != HIRE) & (hired <= changes.day)
        changes.day[is_earlier], kind[is_earlier] = hired[is_earlier], HIRE
    has_hires = np.count_nonzero(kind == HIRE) > 0 and "action" in rows
    return careers_of(rows, EVENTS, changes, (kind == HIRE) | (not has_hires))


def _is_newest_first(person: np.ndarray, day: np.ndarray) -> bool:
    person, day = person[:20_000], day[:20_000]
    order = np.argsort(person, kind="stable")
    with np.errstate(invalid="ignore"):
        steps = np.diff(day[order])[np.diff(person[order]) == 0]
    return bool((steps < 0).sum() > 4 * (steps > 0).sum())


def _check_unread(rows: Rows, changes: Changes, kind: np.ndarray) -> None:
    """An unknown action is taken for no hire or exit only if people's records run on around it."""
    places = np.flatnonzero(kind == UNREAD)
    if not places.size:
        return
    column = rows["action"]
    code = column.distinct[1][changes.row[places]]
    ends = (is_last(changes.person) | (following(kind, HIRE) == HIRE))[places]
    counts, firsts, lasts = (
        np.bincount(code, weights) for weights in (None, is_first(changes.person)[places], ends)
    )
    exits, hires = np.count_nonzero(kind == EXIT), np.count_nonzero(kind == HIRE)
    doubtful = (lasts >= 0.9 * counts) & (counts > exits / 100)
    doubtful |= (firsts >= 0.8 * counts) & (counts > hires / 100)

    def listed(codes: np.ndarray) -> str:
        return ", ".join(f"'{column.texts[c]}' ({counts[c]:,})" for c in codes[:20])

    if doubtful.any():
        example = column.texts[int(doubtful.argmax())]
        raise ConfigError(
            f"{rows.source}, column '{column.title}': these may be hires or exits: "
            f"{listed(np.flatnonzero(doubtful))}. Say what each is, as in "
            f"'actions.{example}=exit', or hire, or other."
        )
    rows.notes.append(
        f"Taken for neither a hire nor an exit: {listed(np.flatnonzero(counts))}. "
        "If one is, set actions.NAME=hire or exit."
    )


def _without_early_strays(
    rows: Rows, changes: Changes, kind: np.ndarray
) -> tuple[Changes, np.ndarray]:
    """A record before someone's only hire has a mistyped year, or the hire has."""
    first, is_hire = is_first(changes.person), kind == HIRE
    suspects = np.flatnonzero(first & (kind > OPENING) & following(is_hire, False))
    suspects = suspects[~is_last(changes.person)[suspects]]
    if not suspects.size or suspects.size > np.count_nonzero(first) / 20:
        return changes, kind
    is_stray = np.zeros(kind.size, bool)
    is_stray[suspects] = True
    # If it is the exit, the person has gone, on an unknown day, and must not keep a seat.
    has_gone = suspects[kind[suspects] == EXIT]
    exited = changes.person[(kind == EXIT) & ~is_stray]
    is_stray |= np.isin(changes.person, np.setdiff1d(changes.person[has_gone], exited))
    rows.set_aside(changes.row[is_stray], "of records, or careers, that end before the hire")
    return changes[~is_stray], kind[~is_stray]


def _check_complete(rows: Rows, changes: Changes, kind: np.ndarray) -> None:
    """A log of a few years' events lacks everyone to whom nothing happened."""
    first = kind[is_first(changes.person)]
    midway = np.count_nonzero((first == EXIT) | (first == MOVE))
    if midway > max(3, first.size / 10):
        raise ConfigError(
            f"{rows.source}: the records of {midway:,} of {first.size:,} people begin with a move "
            "or an exit, so those to whom nothing happened must be missing, and seats cannot be "
            "counted. Export everyone's history from their hire, or a row per employee."
        )


def _while_employed(rows: Rows, changes: Changes, kind: np.ndarray) -> tuple[Changes, np.ndarray]:
    first, is_hire, is_exit = is_first(changes.person), kind == HIRE, kind == EXIT
    decides = is_hire | is_exit | (not is_hire.any())
    new_day = first | (changes.day != preceding(changes.day, np.nan))

    def was_gone() -> np.ndarray:
        at = np.flatnonzero(decides | first)
        return preceding(np.repeat(is_exit[at], np.diff(at, append=kind.size)), False) & ~first

    # Terminated and hired on one day, someone who was employed only changes contract.
    is_renewal = is_exit & carried(is_hire & ~first & ~was_gone(), new_day, new_day)
    is_exit &= ~is_renewal
    is_late = was_gone() & (is_exit | ~decides)
    rows.set_aside(changes.row[is_renewal], "of exits with a rehire on the same day")
    rows.set_aside(changes.row[is_late], "dated after the person had left")
    if not (dropped := is_renewal | is_late).any():
        return changes, kind
    return changes[~dropped], kind[~dropped]


def _with_starts(rows: Rows, changes: Changes, kind: np.ndarray) -> tuple[Changes, np.ndarray]:
    """An exit's row gives a level only if no row before it does."""
    is_exit = kind == EXIT
    is_alone = is_exit & is_first(changes.person)
    if alone := int(is_alone.sum()):
        rows.notes.append(
            f"{counted(alone, 'leaver')} with no earlier record: taken to begin before the period."
        )
        exit_day = np.where(is_alone, changes.day, np.nan)
        changes.day[is_alone] = -np.inf
        changes, origin = with_exits(changes, exit_day)
        kind = np.where(is_alone[origin] & (changes.level != GONE), OPENING, kind[origin])
        is_exit = kind == EXIT
    lacks_level = following(is_exit, False) & (changes.level == UNKNOWN) & (kind <= OPENING)
    changes.level[lacks_level] = following(changes.level, UNKNOWN)[lacks_level]
    np.putmask(changes.level, is_exit, GONE)
    return changes, kind
