"""The rest of a ladder's columns: which are skills, and which stand for keys."""

import re
from itertools import combinations, islice
from typing import Any

from petersim.errors import ConfigError
from petersim.estimates.columns import WORLD_COLUMNS
from petersim.inputs.amounts import amounts_in
from petersim.inputs.ladder_world import world_keys
from petersim.inputs.levels import nearest
from petersim.inputs.sheet import Row, RowTable, key_of
from petersim.spec.checks import SUM_TOLERANCE
from petersim.spec.kinds import exact
from petersim.spec.topics.firm import MAX_SKILLS
from petersim.text import tidy

NOT_SKILLS = re.compile(r"|total|sum|check|totalweights?|id|no|index|unnamed\d*|notes?|comments?")
# What `petersim fit` writes beside a ladder's usual columns. There, none is ever a skill.
FITTED = ("exits", "personyears", "attritionlow", "attritionhigh", "promotionrate", "position")
# In any other ladder, one of these is a skill if the weights only add up with it.
EXTRAS = ("value", "pay", "growth", "externalshare", "groupshare", *map(key_of, WORLD_COLUMNS))
INDEX = re.compile(r"indexlevel\d+|level0|row(nr|no|number)?|column\d*|x|\d+")
TITLES = ("level name", "name", "title", "role")
# Of a fitted number that count, so that a ladder reads alike from memory and from a file.
DIGITS = 6


def classify_columns(
    table: RowTable, candidates: list[int], *, is_fitted: bool
) -> tuple[dict[str, int], dict[str, int]]:
    """The columns of weights by skill, and those that stand for a key."""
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
    if also is None:  # what could be a weight is blamed with the others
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
    return skills, {k: at for k, at in extras.items() if at not in also and not is_blank(table, at)}


def _adds_up(table: RowTable, columns: list[int]) -> bool:
    try:
        rows = [[table.number(row, column) or 0.0 for column in columns] for row in table.rows]
    except ConfigError:
        return False
    return all(abs(sum(fractions(row)) - 1) <= SUM_TOLERANCE for row in rows)


def extra_keys(table: RowTable, extras: dict[str, int], keys: dict[str, Any]) -> dict[str, Any]:
    found = world_keys(table, extras)
    for key, name in (("growth", "growth"), ("externalshare", "external_share")):
        if (at := extras.get(key)) is not None:
            rates = [None if row.is_empty(at) else rate_in(table, row, at) for row in table.rows]
            found[name] = _with_stand_ins(table, at, rates, keys, spared=key == "externalshare")
    if (at := extras.get("value", extras.get("pay"))) is not None:
        found["level_values"] = _values(table, at, keys)
    if (at := extras.get("groupshare")) is not None:
        shares = {rate_in(table, row, at) for row in table.rows if not row.is_empty(at)}
        if len(shares) > 1:
            raise table.error(table.rows[0], at, "give one share, that of the whole firm.")
        found["group_share"] = shares.pop()
    return found


def _with_stand_ins(
    table: RowTable, column: int, values: list[float | None], keys: dict[str, Any], *, spared: bool
) -> list[float]:
    """An empty cell takes the nearest value. Level 1 may be `spared`: it always hires outside."""
    known = [at for at, value in enumerate(values) if value is not None and (at or not spared)]
    lacking = [at for at, value in enumerate(values) if value is None and (at or not spared)]
    if lacking:
        names = ", ".join(keys["level_names"][at] for at in lacking)
        stand_in = "that of the nearest level" if known else "0"
        table.notes.append(f"No {table.header[column]} for {names}: {stand_in} stands in.")
    return [
        values[nearest(known, at) if value is None and known else at] or 0.0
        for at, value in enumerate(values)
    ]


def _values(table: RowTable, column: int, keys: dict[str, Any]) -> list[float]:
    """An empty cell continues the others' steps, in proportion."""
    cells = [row.cells[column] for row in table.rows]
    amounts = amounts_in([cell for cell in cells if isinstance(cell, str)])
    known: dict[int, float] = {}
    for at, (row, cell) in enumerate(zip(table.rows, cells, strict=True)):
        if not row.is_empty(column):
            known[at] = amounts[cell] if isinstance(cell, str) else float(cell)
            if not 0 < known[at] < 1e15:
                raise table.error(row, column, f"'{row.text(column)}' is no amount above 0.")
    if lacking := [keys["level_names"][at] for at in range(len(cells)) if at not in known]:
        table.notes.append(
            f"No {table.header[column]} for {', '.join(lacking)}: the other levels' steps are "
            "continued."
        )

    def continued(at: int) -> float:
        below, above = [k for k in known if k < at], [k for k in known if k > at]
        low, high = (below[-1], above[0]) if below and above else (min(known), max(known))
        step = (known[high] / known[low]) ** (1 / max(1, high - low))
        near = below[-1] if below else above[0]
        return float(f"{known[near] * step ** (at - near):.{DIGITS}g}")

    return [known.get(at) or continued(at) for at in range(len(cells))]


def is_blank(table: RowTable, column: int) -> bool:
    return all(row.is_empty(column) for row in table.rows)


def fractions(parts: list[float]) -> list[float]:
    """Parts of a whole that sum to 100 are percentages."""
    is_percent = abs(sum(parts) - 100) <= 100 * SUM_TOLERANCE
    return [float(exact(part) / 100) for part in parts] if is_percent else parts


def rate_in(table: RowTable, row: Row, column: int) -> float:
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
