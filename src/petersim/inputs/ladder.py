"""`ladder=PATH`: a row per level, with its size, its exit rate and the weight of each skill."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from petersim.errors import ConfigError
from petersim.estimates.columns import BETWEEN_WARNINGS, RATED_COLUMNS, WARNINGS
from petersim.inputs import levels
from petersim.inputs.frames import Frame, Source
from petersim.inputs.ladder_columns import (
    DIGITS,
    TITLES,
    classify_columns,
    extra_keys,
    fractions,
    is_blank,
    rate_in,
)
from petersim.inputs.sheet import Row, RowTable, key_of, read_table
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
EVIDENCE = (
    *("headcount", "exits", "person_years", "attrition", "attrition_low", "attrition_high"),
    *("promotion_rate", "external_share", "growth", *RATED_COLUMNS),
)
LARGEST_LADDER = 200_000  # bytes, or rows of a frame
RANGE = re.compile(r"\[?(\d+)(?: ?(?:-|\u2013|\u2014|to|:|\.\.|, ) ?(\d+))?\]?(?: ?y[a-z]*)?")


class Ladder(NamedTuple):
    keys: dict[str, Any]  # of a configuration
    notes: list[str]  # on how it was read
    warnings: list[str]  # of the fit that wrote it


def read_ladder(path: Source, order: Sequence[str] | None, encoding: str | None) -> Ladder:
    table = _table(path, encoding)
    columns = {
        role: at for role, names in COLUMNS.items() if (at := table.column(names)) is not None
    }
    table.drop_remarks(columns["level"])
    others = [column for column in range(len(table.header)) if column not in columns.values()]
    table.learn_decimal_mark()
    _drop_unlabelled_total(table, columns)
    levels.check_count(table.source, len(table.rows))
    is_fitted, warnings = _is_fitted(table), list[str]()
    if is_fitted:
        _round(table, columns["level"])
    if is_fitted and (at := table.column([WARNINGS])) is not None:
        others.remove(at)
        texts = (row.text(at) for row in table.rows if not row.is_empty(at))
        warnings = [warning for text in texts for warning in text.split(BETWEEN_WARNINGS)]
    skills, extras = classify_columns(table, others, is_fitted=is_fitted)
    if is_fitted and (position := table.column(["position"])) is not None:
        table.rows.sort(key=lambda row: table.filled(row, position))
        order = order or [levels.level_of(table, row, columns["level"]) for row in table.rows]
    names = _sort_levels(table, columns, order, may_count_down=not skills or bool(extras))
    titles = table.column(TITLES)
    if titles is not None and titles in others:
        given = [row.text(titles) for row in table.rows]
        names = given if all(given) and len(set(given)) == len(given) else names

    keys: dict[str, Any] = {}
    if skills:
        keys["regime"] = {"name": path.stem, "weights": _weights(table, skills)}
    keys["level_names"] = [levels.display_name(name) for name in names]
    if "headcount" in columns:
        keys["headcounts"] = list(map(int, _sizes(table, columns)))
    elif "share" in columns:
        keys["shares"] = fractions(_sizes(table, columns))
        if abs(sum(keys["shares"]) - 1) > SUM_TOLERANCE:
            raise ConfigError(
                f"{path}: column '{table.header[columns['share']]}' sums to "
                f"{sum(keys['shares']):.7g}. Make it sum to 1 or 100%, or give a headcount column."
            )
    if "attrition" in columns and not (is_fitted and is_blank(table, columns["attrition"])):
        rate = _yearly_rate if is_fitted else rate_in
        keys["attrition"] = [rate(table, row, columns["attrition"]) for row in table.rows]
    if ranges := _tenure_ranges(table, columns, is_fitted=is_fitted):
        keys["tenure_ranges"] = ranges
    return Ladder(keys | extra_keys(table, extras, keys), table.notes, warnings)


def is_ladder(source: Source, encoding: str | None) -> bool:
    """As against an export: it has a row per level, and rates where that would have counts."""
    size = (
        len(source.cells)
        if isinstance(source, Frame)
        else source.is_file() and source.stat().st_size
    )
    if not 0 < size <= LARGEST_LADDER:
        return False
    try:
        table = _table(source, encoding)
        at = table.column(COLUMNS["attrition"])
    except ConfigError:
        return False
    rates = [] if at is None else [table.header[at], *(row.text(at) for row in table.rows)]
    has_rates = any(re.search(r"%|\d[.,]\d", text) for text in rates)
    return _is_fitted(table) or (has_rates and len(table.rows) <= MAX_LEVELS + 5)


def fitted_columns(source: Source, encoding: str | None) -> dict[str, list[float | None]]:
    """The evidence in a ladder that `fit` wrote, lowest level first. Any other has none."""
    table = _table(source, encoding)
    if not _is_fitted(table) or (position := table.column(["position"])) is None:
        return {}
    table.drop_remarks(0)
    table.rows.sort(key=lambda row: table.filled(row, position))
    places = {title: at for at, title in enumerate(table.header)}
    return {
        title: [
            table.number(row, places[title], signed=True) if title in places else None
            for row in table.rows
        ]
        for title in EVIDENCE
    }


def _table(path: Source, encoding: str | None) -> RowTable:
    level_titles = {key_of(name) for name in COLUMNS["level"]}
    return read_table(
        path,
        lambda titles: (
            sum(map(bool, titles)) > 1 and not level_titles.isdisjoint(map(key_of, titles))
        ),
        "a 'level' column. A ladder needs level, headcount or share, attrition, and the skills.",
        encoding,
    )


def _is_fitted(table: RowTable) -> bool:
    return table.column(["person years"]) is not None and table.column(["exits"]) is not None


def _round(table: RowTable, level: int) -> None:
    for row in table.rows:
        row.cells = [
            float(f"{cell:.{DIGITS}g}") if isinstance(cell, float) and at != level else cell
            for at, cell in enumerate(row.cells)
        ]


def _sizes(table: RowTable, columns: dict[str, int]) -> list[float]:
    """The headcounts, or else the shares, or else nothing."""
    size, whole = columns.get("headcount", columns.get("share")), "headcount" in columns
    return [] if size is None else [table.filled(row, size, whole=whole) for row in table.rows]


def _yearly_rate(table: RowTable, row: Row, column: int) -> float:
    """Exits per person-year are the chance of leaving in a step.

    The model holds a seat for a whole step, so that gives the observed exits per seat and the
    observed mean stay. 1 - exp(-rate) would lose the replacements who leave within the year.
    """
    rate = table.filled(row, column)
    if rate > 1 and "%" not in table.header[column]:
        table.notes.append(
            f"Row {row.number}: {rate:.0%} leave in a year, but a seat turns over at most once in "
            "a step. It is run at 100%."
        )
        return 1.0
    return rate_in(table, row, column)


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
    rows: dict[str, Row] = {}
    for row in table.rows:
        name = levels.level_of(table, row, columns["level"])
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
) -> list[list[int]] | None:
    bounds = [columns[role] for role in ("tenure_min", "tenure_max") if role in columns]
    if len(bounds) == 1:
        raise ConfigError(f"{table.source} needs both tenure_min and tenure_max, or neither.")
    used = bounds or [columns[role] for role in ("tenure",) if role in columns]
    if all(row.is_empty(column) for row in table.rows for column in used):
        return None
    ranges, dated = [], [at for at, row in enumerate(table.rows) if not row.is_empty(used[0])]
    for at, own in enumerate(table.rows):
        # A fitted level in which nobody's tenure is known takes the nearest level's.
        row = table.rows[levels.nearest(dated, at)] if is_fitted and dated else own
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
        ranges.append([low, high])
    return ranges
