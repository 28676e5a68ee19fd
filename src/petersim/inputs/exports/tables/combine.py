"""Combining several tables: those that are alike are stacked, and the others joined by id."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from petersim.errors import ConfigError, counted
from petersim.estimates.log import Log
from petersim.inputs.exports.cells.dates import date_in, holds_dates
from petersim.inputs.exports.cells.values import id_texts
from petersim.inputs.exports.keys import ReadingKeys
from petersim.inputs.exports.questions import Question
from petersim.inputs.exports.tables.headings import by_heading, by_name_or_heading
from petersim.inputs.exports.tables.periods import (
    dated,
    dates_in_names,
    stack_tables,
    unpivot_periods,
)
from petersim.inputs.table import Column, Table, key_of
from petersim.text import squash

MOST_NAMED = 6


def combine_tables(
    tables: Sequence[Table], keys: ReadingKeys, log: Log
) -> tuple[Table, Table | None]:
    """Return the table of records, and the table of reviews if there is one."""
    tables = [part for table in _chosen(tables, keys) for part in unpivot_periods(table, keys)]
    first = max(tables, key=lambda table: _records_score(table, keys))
    alike = [table for table in tables if _is_alike(table, first, keys)]
    others = [table for table in tables if table not in alike]
    rated = [table for table in others if _has_reviews(table, keys)]
    records = _stack(alike, keys, log, all(_has_own_dates(table, keys) for table in alike))
    is_dated = all(date_of_review(table, keys) for table in rated)
    reviews = _stack(rated, keys, log, is_dated) if rated else None
    unread = []
    for table in (table for table in others if table not in rated):
        if (joined := _joined(records, table, keys, log)) is not None:
            records = joined
        elif table.sheet is None or keys.sheet:
            log.warn(
                f"{table.name} is not read: it has neither the columns of {first.name}, nor "
                "one row for each of its ids. Name the column of ids with roster_columns.id=NAME."
            )
        else:
            unread.append(table)
    if unread:
        log.note(f"Not read: {_listed(unread)}. sheet=NAME chooses the sheets.")
    return records, reviews


def matching_ids(records: Table, other: Table, keys: ReadingKeys) -> tuple[Column, Column] | None:
    """Find a column in each table such that both hold the ids of the same people."""
    headed = by_name_or_heading(records, keys, "id")
    shared = set(map(key_of, other.header))
    for own in [headed] if headed else (c for c in records.columns if key_of(c.title) in shared):
        known = id_texts(own).drop_nulls().unique()
        named = other.find(own.title) or by_name_or_heading(other, keys, "id")
        for column in [named] if named else other.columns:
            theirs = id_texts(column).drop_nulls().unique()
            common = theirs.is_in(known.implode()).sum()
            is_likely = (headed and named) or (common > 20 and not holds_dates(column))
            if is_likely and common > min(len(theirs), len(known)) / 2:
                return own, column
    return None


def date_of_review(table: Table, keys: ReadingKeys) -> Column | None:
    return by_name_or_heading(table, keys, "review") or by_name_or_heading(table, keys, "date")


def _chosen(tables: Sequence[Table], keys: ReadingKeys) -> list[Table]:
    """Keep only the sheets that `sheet=` names, in the workbooks that have such a sheet."""
    wanted = set(map(squash, keys.sheet))
    chosen = [table for table in tables if squash(table.sheet or "") in wanted]
    books = {table.file for table in chosen}
    return [table for table in tables if table in chosen or table.file not in books]


def _records_score(table: Table, keys: ReadingKeys) -> tuple[bool, bool, int]:
    """Score how likely a table is to hold the records, and not a legend, summary or pay scale."""
    level = by_heading(table, keys, "level") or by_heading(table, keys, "title")
    if level is None:
        return False, not _has_reviews(table, keys), len(table) * len(table.columns)
    is_of_people = any(by_heading(table, keys, role) for role in ("id", "date", "start", "hired"))
    repeats = len(level.texts) < len(table)
    return True, repeats, len(table) * (is_of_people and repeats)


def _is_alike(table: Table, first: Table, keys: ReadingKeys) -> bool:
    own, theirs = (set(map(key_of, one.header)) for one in (table, first))
    has_level = (bool(by_heading(one, keys, "level")) for one in (table, first))
    if own == theirs or len(set(has_level)) > 1:
        return own == theirs
    # Such as the staff and the leavers, or a later export with a column more.
    is_akin = len(own & theirs) >= max(2, 0.6 * min(len(own), len(theirs)))
    return is_akin and bool(dates_in_names([table, first]) or _overlap([table, first], keys) == 0)


def _has_reviews(table: Table, keys: ReadingKeys) -> bool:
    if not by_name_or_heading(table, keys, "rating"):
        return False
    is_dated = date_of_review(table, keys)
    ids = by_name_or_heading(table, keys, "id") or table.columns[0]
    return bool(is_dated or any(map(date_in, table.names))) or ids.cells.n_unique() < len(table)


def _overlap(tables: Sequence[Table], keys: ReadingKeys) -> float | None:
    """Return roughly the share of ids that an earlier table has too, or None without ids."""
    unique = (c for c in tables[0].columns if c.cells.n_unique() == len(tables[0]) > 20)
    title = next((column.title for column in unique if not holds_dates(column)), "")
    columns = [by_heading(t, keys, "id") or (t.find(title) if title else None) for t in tables]
    if not all(columns):
        return None
    ids = [id_texts(column).drop_nulls().unique() for column in columns if column]
    repeated = sum(map(len, ids)) - pl.concat(ids).n_unique()
    return round(repeated / max(1, sum(map(len, ids)) - max(map(len, ids))), 1)


def _stack(tables: Sequence[Table], keys: ReadingKeys, log: Log, has_own_dates: bool) -> Table:
    for table in tables:
        for note in table.notes:
            log.note(note if len(tables) == 1 else f"{table.source}: {note}")
    if len(tables) == 1:
        return tables[0]
    if not has_own_dates and (dates := dates_in_names(tables)):
        log.note(f"Read {_listed(tables)}, each dated by its name.")
        tables = [dated(table, date) for table, date in zip(tables, dates, strict=True)]
    else:
        _check_disjoint(tables, keys, has_own_dates=has_own_dates)
        log.note(f"Read {_listed(tables)} as one table.")
        if not has_own_dates and not keys.sheet and _overlap(tables, keys) is None:
            log.warn(
                "The files have no ids, and no dates in their names, so each row is taken for "
                "another person. If they are of different days, seats are counted several times."
            )
    files = [Path(table.file) for table in tables]
    return stack_tables(tables, str(files[0] if len(set(files)) == 1 else files[0].parent / "*"))


def _has_own_dates(table: Table, keys: ReadingKeys) -> bool:
    """Tell whether a column dates the table's snapshots or events.

    The dates in a single snapshot may instead say when each job began.
    """
    column = by_heading(table, keys, "date")
    ids = by_heading(table, keys, "id")
    if column is None or "date" in keys.columns or by_heading(table, keys, "action"):
        return column is not None
    return len(column.texts) <= 12 or not ids or ids.cells.n_unique() < 0.95 * len(table)


def _check_disjoint(tables: Sequence[Table], keys: ReadingKeys, *, has_own_dates: bool) -> None:
    """Refuse to stack tables about the same people, which would count them twice."""
    first, overlap = tables[0], _overlap(tables, keys)
    is_copy = any(
        all(a.cells.equals(b.cells) for a, b in zip(first.columns, other.columns, strict=False))
        for other in tables[1:]
    )
    is_twice = is_copy or (bool(overlap) and not has_own_dates)
    sheets = list(dict.fromkeys(table.sheet for table in tables if table.sheet))
    if len(sheets) == len(tables) and not keys.sheet and (is_twice or overlap is None):
        raise Question(
            {"sheet": sheets[:1] if is_twice else sheets},
            f"{_listed(tables)} have the same columns, and no date in their names. "
            + ("They are about the same people." if is_twice else "They may be parts of one firm."),
        )
    if is_twice:
        raise ConfigError(
            f"{_listed(tables)} are about the same people, and nothing says when each held. Put a "
            "date in each name, as in staff_2024-12-31.csv, or give one of them."
        )


def _joined(records: Table, other: Table, keys: ReadingKeys, log: Log) -> Table | None:
    """Join another table's columns by id, or by the titles that it gives levels, or return None."""
    pair = matching_ids(records, other, keys)
    title = by_heading(records, keys, "title")
    if not pair and title and by_heading(other, keys, "level") and other.find(title.title):
        is_needed = not by_heading(records, keys, "level")
        pair = (title, other.titled(title.title, "")) if is_needed else None
    if not pair or id_texts(pair[1]).drop_nulls().is_duplicated().sum() > len(other) / 50:
        return None
    theirs = id_texts(pair[1]).to_frame("id").with_row_index().unique("id", keep="last")
    places = id_texts(pair[0]).to_frame("id").join(theirs, "id", "left", maintain_order="left")
    known = {key_of(title) for title in (*records.header, pair[1].title)}
    more = [c.at(places["index"]) for c in other.columns if key_of(c.title) not in known]
    lacking = places["index"].null_count()
    unknown = theirs["id"].drop_nulls().len() - places["index"].drop_nulls().n_unique()
    log.note(
        f"Joined {other.source} by '{pair[1].title}'."
        + f" It has nothing for {counted(lacking, 'row')}." * bool(lacking)
    )
    if unknown and (by_heading(other, keys, "end") or by_heading(other, keys, "left")):
        log.warn(
            f"{other.name} has {counted(unknown, 'id')} that {records.name} lacks. If they "
            "are leavers, the exit rates are too low: export them with their level."
        )
    return replace(records, columns=(*records.columns, *more))


def _listed(tables: Sequence[Table]) -> str:
    is_one_book = len({table.file for table in tables}) == 1 and tables[0].sheet
    names = [str(table.sheet) if is_one_book else table.name for table in tables]
    shown = names if len(names) <= MOST_NAMED else [*names[:2], "...", names[-1]]
    return f"{counted(len(tables), 'sheet' if is_one_book else 'file')} ({', '.join(shown)})"
