"""A ladder's optional columns: the weights of skills, and figures that stand for config keys."""

import re
from itertools import combinations, islice
from typing import Any

from petersim.errors import ConfigError
from petersim.estimates.columns import ABOUT_PROMOTION, LIMITS, ODDS_LIMITS, RATED, WORLD_COLUMNS
from petersim.inputs.amounts import amounts_in
from petersim.inputs.sheet import Row, RowTable, key_of
from petersim.spec.checks import SUM_TOLERANCE
from petersim.spec.kinds import exact
from petersim.spec.topics.firm import MAX_SKILLS
from petersim.text import tidy

NOT_SKILLS = re.compile(r"|total|sum|check|totalweights?|id|no|index|unnamed\d*|notes?|comments?")
# `fit` writes these beside a ladder's usual columns. In its ladders they are never skills.
FITTED = ("exits", "personyears", "attritionlow", "attritionhigh", "promotionrate", "position")
# These headings stand for config keys, unless a user's weights only add up with them.
# Where two stand for one key, the later wins.
EXTRAS = {"pay": "level_values", "value": "level_values"} | {
    key_of(key): key for key in ("growth", "external_share", "group_share", *WORLD_COLUMNS)
}
INDEX = re.compile(r"indexlevel\d+|level0|row(nr|no|number)?|column\d*|x|\d+")
TITLES = ("level name", "name", "title", "role")
CURVE_POINT = re.compile(r"(\d+(?:\.\d+)?)y=(\d+(?:\.\d+)?)")


def classify_columns(
    table: RowTable, candidates: list[int], *, is_fitted: bool
) -> tuple[dict[str, int], dict[str, int]]:
    """Return the column of each skill's weights, and the column of each optional config key."""
    sure, doubtful, extras = [], [], dict[str, int]()
    titles = table.column(TITLES)
    for column in candidates:
        title, key = table.header[column], key_of(table.header[column])
        has_digits = any(re.match(r"[\W_]*\d", row.text(column)) for row in table.rows)
        if key in EXTRAS and extras.setdefault(key, column) != column:
            raise ConfigError(f"{table.source} has two columns '{title}'. Keep one.")
        if key in (*EXTRAS, *FITTED) or INDEX.fullmatch(key):
            doubtful += [column] * (has_digits and not is_fitted)
        elif has_digits and not NOT_SKILLS.fullmatch(key) and column != titles:
            sure.append(column)
        elif title and column != titles:
            table.notes.append(f"Ignored column '{title}'.")
    choices = (c for count in range(len(doubtful) + 1) for c in combinations(doubtful, count))
    also = next((c for c in islice(choices, 2000) if _adds_up(table, [*sure, *c])), None)
    if also is None:  # The error about the sum then names every column that could be a weight.
        also = tuple(c for c in doubtful if sure and INDEX.fullmatch(key_of(table.header[c])))
    skills: dict[str, int] = {}
    for column in sorted([*sure, *also]):
        title = table.header[column]
        if skills.setdefault(tidy(re.sub(r"\(?%\)?", "", title)).lower(), column) != column:
            raise ConfigError(f"{table.source} has two columns '{title}'. Keep one.")
    if len(skills) > MAX_SKILLS:
        raise ConfigError(
            f"{table.source} has {len(skills)} columns of weights. It needs 1 to {MAX_SKILLS}."
        )
    usable = {k: at for k, at in extras.items() if at not in also and not is_blank(table, at)}
    return skills, {key: usable[heading] for heading, key in EXTRAS.items() if heading in usable}


def _adds_up(table: RowTable, columns: list[int]) -> bool:
    """Tell whether these columns sum to 1, or to 100, in every row."""
    try:
        rows = [[table.number(row, column) or 0.0 for column in columns] for row in table.rows]
    except ConfigError:
        return False
    return all(abs(sum(fractions(row)) - 1) <= SUM_TOLERANCE for row in rows)


def level_figures(table: RowTable, extras: dict[str, int]) -> dict[str, list[float | None]]:
    """Read the optional figures of each level, by config key. An empty cell gives None."""
    figures = {key: _bounded(table, extras[key], key) for key in RATED.values() if key in extras}
    for key in (key for key in ("growth", "external_share") if key in extras):
        figures[key] = _rates(table, extras[key])
    if "level_values" in extras:
        figures["level_values"] = _amounts(table, extras["level_values"])
    return figures


def firm_figures(table: RowTable, extras: dict[str, int]) -> dict[str, Any]:
    """Read the optional figures that the whole firm has one of, by config key."""

    def only(values: list[float | None], column: int, noun: str) -> float | None:
        value, *others = set(values) - {None}
        if others:
            raise table.error(table.rows[0], column, f"give one {noun}, that of the whole firm.")
        return value

    figures: dict[str, Any] = {}
    if (at := extras.get("exit_swing")) is not None:
        figures["exit_swing"] = only(_bounded(table, at, "exit_swing"), at, "number")
    if (at := extras.get("group_share")) is not None:
        figures["group_share"] = only(_rates(table, at), at, "share")
    if (at := extras.get("exit_curve")) is not None:
        row = next(row for row in table.rows if not row.is_empty(at))
        points = [CURVE_POINT.fullmatch(word) for word in row.text(at).split()]
        if not all(points):
            raise table.error(row, at, "write tenures and relative rates as in '1y=2.0 5y=0.8'.")
        figures["exit_curve"] = tuple((float(one[1]), float(one[2])) for one in points if one)
    return figures


def _rates(table: RowTable, column: int) -> list[float | None]:
    # Adding 0.0 turns a spreadsheet's -0.0% into 0, so that both give one run id.
    return [None if r.is_empty(column) else rate_in(table, r, column) + 0.0 for r in table.rows]


def _bounded(table: RowTable, column: int, key: str) -> list[float | None]:
    rows = table.rows[:-1] if key in ABOUT_PROMOTION else table.rows
    values = [table.number(row, column, signed=True) for row in rows]
    low, high = LIMITS.get(key, ODDS_LIMITS)
    for row, value in zip(rows, values, strict=True):
        if value is not None and not low <= value <= high:
            raise table.error(row, column, f"{value:g} is not from {low:g} to {high:g}.")
    return values


def _amounts(table: RowTable, column: int) -> list[float | None]:
    parsed = amounts_in([cell for row in table.rows if isinstance(cell := row.cells[column], str)])

    def amount(row: Row) -> float:
        cell = row.cells[column]
        value = parsed[cell] if isinstance(cell, str) else float(cell)
        if not 0 < value < 1e15:
            raise table.error(row, column, f"'{row.text(column)}' is no amount above 0.")
        return value

    return [None if row.is_empty(column) else amount(row) for row in table.rows]


def is_blank(table: RowTable, column: int) -> bool:
    return all(row.is_empty(column) for row in table.rows)


def fractions(parts: list[float]) -> list[float]:
    """Divide the parts by 100 if they sum to 100, since they are then percentages."""
    is_percent = abs(sum(parts) - 100) <= 100 * SUM_TOLERANCE
    return [float(exact(part) / 100) for part in parts] if is_percent else parts


def rate_in(table: RowTable, row: Row, column: int) -> float:
    """Read a cell as a fraction, though it or its heading may be a percentage."""
    rate = table.filled(row, column, signed=key_of(table.header[column]) == "growth")
    if "%" in table.header[column] and "%" not in row.text(column):
        # A spreadsheet stores a cell formatted as 5% as 0.05, whatever the heading says.
        if all(
            not isinstance(cell := r.cells[column], str) and cell <= 1
            for r in table.rows
            if not r.is_empty(column)
        ):
            raise table.error(
                row, column, f"is {rate:g} a fraction or a percentage? Take the % out of the "
                "heading and write fractions.",
            )  # fmt: skip
        rate = float(exact(rate) / 100)
    if abs(rate) > 1:
        raise table.error(row, column, f"{rate:g} is above 1. For a percentage write {rate:g}%.")
    return rate
