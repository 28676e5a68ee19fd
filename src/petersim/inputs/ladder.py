"""Loading a ladder file, which has a row per level with its size, exit rate and skill weights."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import Any

from petersim.errors import ConfigError
from petersim.estimates.columns import BETWEEN_WARNINGS, EVIDENCE, WARNINGS
from petersim.estimates.ladder import Ladder, capped_attrition, ladder_of, rounded
from petersim.inputs import levels
from petersim.inputs.ladder_columns import (
    TITLES,
    classify_columns,
    firm_figures,
    fractions,
    is_blank,
    level_figures,
    rate_in,
)
from petersim.inputs.sheet import OpenFile, Row, RowTable, find_table, key_of, read_table
from petersim.spec.checks import SUM_TOLERANCE
from petersim.spec.topics.firm import MAX_LEVELS, MAX_YEARS

COLUMNS = {
    "level": ("level", *levels.LEVEL_COLUMNS, "levels", "level name", "role", "title", "name"),
    "headcount": ("headcount", "seats", "employees", "count", "size", "people", "staff", "fte"),
    "share": ("share", "shares", "proportion", "share of headcount"),
    "attrition": ("attrition", "attrition rate", "exit rate", "turnover", "turnover rate"),
    "tenure": ("tenure", "tenure range", "tenure years"),
    "tenure_min": ("tenure min", "min tenure", "tenure low", "tenure from"),
    "tenure_max": ("tenure max", "max tenure", "tenure high", "tenure to"),
}
LARGEST_LADDER = 200_000  # This is in bytes, or in rows of a data frame.
MOST_ROWS = MAX_LEVELS + 5  # A ladder may have a few totals or footnotes.
RANGE = re.compile(r"\[?(\d+)(?: ?(?:-|\u2013|\u2014|to|:|\.\.|, ) ?(\d+))?\]?(?: ?y[a-z]*)?")


NO_HEADER = "a 'level' column. A ladder needs level, headcount or share, attrition, and the skills."


def read_ladder(
    file: OpenFile, order: Sequence[str] | None, encoding: str | None, *, evidence: bool = False
) -> Ladder:
    """Load a ladder that a user wrote or that `fit` saved.

    Args:
        file: The ladder's file or data frame.
        order: The level names that the user gave, lowest first, if any.
        encoding: The file's code page, if the user gave one.
        evidence: Whether to load a saved fit's counts and intervals too. Only a decision uses
            them, so a run must not fail over a cell there.
    """
    table = read_table(file, _is_header, NO_HEADER, encoding)
    columns = {
        role: at for role, names in COLUMNS.items() if (at := table.column(names)) is not None
    }
    table.drop_remarks(columns["level"])
    others = [column for column in range(len(table.header)) if column not in columns.values()]
    table.learn_decimal_mark()
    _drop_unlabelled_total(table, columns)
    levels.check_count(table.source, len(table.rows))
    is_fitted, fields = _is_fitted(table), dict[str, Any]()
    if is_fitted and (position := table.column(["position"])) is not None:
        table.rows.sort(key=lambda row: table.filled(row, position))
        order = order or [_level_in(table, row, columns["level"]) for row in table.rows]
        fields["evidence"] = _evidence(table) if evidence else {}
    if is_fitted:
        _round(table, columns["level"])
    if is_fitted and (at := table.column([WARNINGS])) is not None:
        others.remove(at)
        texts = (row.text(at) for row in table.rows if not row.is_empty(at))
        fields["warnings"] = tuple(one for text in texts for one in text.split(BETWEEN_WARNINGS))
    skills, extras = classify_columns(table, others, is_fitted=is_fitted)
    names = _sort_levels(table, columns, order, may_count_down=not skills or bool(extras))
    titles = table.column(TITLES)
    if titles is not None and titles in others:
        given = [row.text(titles) for row in table.rows]
        names = given if all(given) and len(set(given)) == len(given) else names
    if skills:
        fields["regime"] = {"name": file.source.stem, "weights": _weights(table, skills)}
    by_level = _main_figures(table, columns, is_fitted=is_fitted) | level_figures(table, extras)
    fields |= firm_figures(table, extras)
    headings = {key: table.header[at] for key, at in extras.items()}
    shown = list(map(levels.display_name, names))
    return ladder_of(shown, by_level, table.notes, headings, **fields)


def is_ladder(file: OpenFile, encoding: str | None) -> bool:
    """Tell a ladder from an export by its first rows: it has few, and rates in place of counts."""
    if file.size > LARGEST_LADDER:
        return False
    try:
        if not (found := find_table(file.content, str(file.source), _is_header, encoding)):
            return False
        table, rows = found[0], list(islice(found[2], MOST_ROWS + 1))
        at = table.column(COLUMNS["attrition"])
    except ConfigError:
        return False
    rates = [] if at is None else [table.header[at], *(row.text(at) for row in rows)]
    has_rates = any(re.search(r"%|\d[.,]\d", text) for text in rates)
    return _is_fitted(table) or (has_rates and len(rows) <= MOST_ROWS)


def _is_header(titles: list[str]) -> bool:
    level_titles = set(map(key_of, COLUMNS["level"]))
    return sum(map(bool, titles)) > 1 and not level_titles.isdisjoint(map(key_of, titles))


def _evidence(table: RowTable) -> dict[str, list[float | None]]:
    places = {title: at for at, title in enumerate(table.header)}
    return {
        title: [
            table.number(row, places[title], signed=True) if title in places else None
            for row in table.rows
        ]
        for title in EVIDENCE
    }


def _main_figures(
    table: RowTable, columns: dict[str, int], *, is_fitted: bool
) -> dict[str, list[Any]]:
    """Read the sizes, exit rates and tenure ranges, by config key."""
    figures: dict[str, list[Any]] = {}
    if "headcount" in columns:
        figures["headcounts"] = list(map(int, _sizes(table, columns)))
    elif "share" in columns:
        figures["shares"] = fractions(_sizes(table, columns))
        if abs(sum(figures["shares"]) - 1) > SUM_TOLERANCE:
            raise ConfigError(
                f"{table.source}: column '{table.header[columns['share']]}' sums to "
                f"{sum(figures['shares']):.7g}. Make it sum to 1 or 100%, or give a headcount "
                "column."
            )
    if "attrition" in columns and not (is_fitted and is_blank(table, columns["attrition"])):
        rate = _fitted_rate if is_fitted else rate_in
        figures["attrition"] = [rate(table, row, columns["attrition"]) for row in table.rows]
    return figures | {"tenure_ranges": _tenure_ranges(table, columns, is_fitted=is_fitted)}


def _is_fitted(table: RowTable) -> bool:
    """Tell whether `fit` wrote the ladder."""
    return table.column(["person years"]) is not None and table.column(["exits"]) is not None


def _round(table: RowTable, level: int) -> None:
    for row in table.rows:
        row.cells = [
            rounded(cell) if isinstance(cell, float) and at != level else cell
            for at, cell in enumerate(row.cells)
        ]


def _sizes(table: RowTable, columns: dict[str, int]) -> list[float]:
    """Return the headcounts, or else the shares, or else an empty list."""
    size, whole = columns.get("headcount", columns.get("share")), "headcount" in columns
    return [] if size is None else [table.filled(row, size, whole=whole) for row in table.rows]


def _fitted_rate(table: RowTable, row: Row, column: int) -> float:
    if "%" in table.header[column]:
        return rate_in(table, row, column)
    return capped_attrition(table.filled(row, column), row.number, table.notes)


def _level_in(table: RowTable, row: Row, column: int) -> str:
    if row.is_empty(column):
        raise table.error(row, column, "it is empty. Name the level, or remove the row.")
    return levels.plain_name(row.text(column))


def _drop_unlabelled_total(table: RowTable, columns: dict[str, int]) -> None:
    size = columns.get("headcount", columns.get("share"))
    if size is None or not table.rows or not table.rows[-1].is_empty(columns["level"]):
        return
    *parts, last = (
        table.number(row, size, whole="headcount" in columns) or 0 for row in table.rows
    )
    if abs(sum(parts) - last) <= SUM_TOLERANCE:
        table.notes.append(f"Skipped row {table.rows.pop().number} (a total).")


def _sort_levels(
    table: RowTable,
    columns: dict[str, int],
    order: Sequence[str] | None,
    *,
    may_count_down: bool,
) -> list[str]:
    """Sort the table's rows from the lowest level to the highest, and return their names."""
    rows: dict[str, Row] = {}
    for row in table.rows:
        name = _level_in(table, row, columns["level"])
        if (first := rows.setdefault(levels.level_key(name), row)) is not row:
            raise table.error(
                row, columns["level"], f"row {first.number} has '{name}' too. Keep one."
            )
    names = [row.text(columns["level"]) for row in table.rows]
    if order and sorted(map(levels.level_key, order)) == sorted(rows):
        names = list(order)
    elif numbered := levels.by_number(names):
        # Grades 10 to 6, listed from the largest, are lowest first already.
        sizes = _sizes(table, columns) if may_count_down and numbered == names[::-1] else []
        if not (sizes and sizes[0] > sizes[-1]):
            names = numbered
    elif (sizes := _sizes(table, columns)) and sizes[0] == min(sizes) < sizes[-1]:
        raise table.error(
            table.rows[0], columns["level"], f"'{names[0]}' comes first but is the smallest "
            "level. Is it the top? List the lowest level first, or number the levels from 1.",
        )  # fmt: skip
    table.rows = [rows[levels.level_key(name)] for name in names]
    return names


def _weights(table: RowTable, skills: dict[str, int]) -> dict[str, list[float]]:
    by_level = []
    for row in table.rows:
        weights = fractions([table.number(row, column) or 0.0 for column in skills.values()])
        if abs(sum(weights) - 1) > SUM_TOLERANCE:
            raise ConfigError(
                f"{table.source}, row {row.number}: the weights ({', '.join(skills)}) sum to "
                f"{sum(weights):.7g}. Make them sum to 1, and remove columns that are not skills."
            )
        by_level.append(weights)
    return {skill: [weights[i] for weights in by_level] for i, skill in enumerate(skills)}


def _tenure_ranges(
    table: RowTable, columns: dict[str, int], *, is_fitted: bool
) -> list[tuple[int, int] | None]:
    bounds = [columns[role] for role in ("tenure_min", "tenure_max") if role in columns]
    if len(bounds) == 1:
        raise ConfigError(f"{table.source} needs both tenure_min and tenure_max, or neither.")
    used = bounds or [columns[role] for role in ("tenure",) if role in columns]
    if all(row.is_empty(column) for row in table.rows for column in used):
        return []
    ranges: list[tuple[int, int] | None] = []
    for row in table.rows:
        if is_fitted and row.is_empty(used[0]):  # A fit withholds the tenure of a small level.
            ranges.append(None)
            continue
        if bounds:
            low, high = (int(table.filled(row, column, whole=True)) for column in bounds)
        elif found := RANGE.fullmatch(row.text(used[0]).lower()):
            low, high = int(found[1]), int(found[2] or found[1])
        else:
            raise table.error(
                row, used[0], f"'{row.text(used[0])}' is not a range of years. Write '2 to 5' "
                "(a spreadsheet turns 2-5 into a date).",
            )  # fmt: skip
        if not low <= high <= MAX_YEARS:
            raise table.error(
                row, used[0], f"{low} to {high} is not a range of years, low to high."
            )
        ranges.append((low, high))
    return ranges
