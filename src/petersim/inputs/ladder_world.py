"""The columns of a ladder that only `world=measured` uses."""

import re
from typing import Any

from petersim.estimates.columns import ABOUT_PROMOTION, RATED
from petersim.inputs.levels import nearest
from petersim.inputs.sheet import Row, RowTable, key_of

POINT = re.compile(r"(\d+(?:\.\d+)?)y=(\d+(?:\.\d+)?)")
LIMITS = {"transfer": (-1, 1), "rating_reliability": (0.01, 1), "exit_swing": (0, 1)}
ODDS = (1e-6, 1e6)


def world_keys(table: RowTable, extras: dict[str, int]) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    for name in RATED.values():
        if (at := extras.get(key_of(name))) is not None:
            rows = table.rows[:-1] if name in ABOUT_PROMOTION else table.rows
            if known := _numbers(table, rows, at, name):
                # An empty cell takes the nearest value.
                places = range(len(table.rows) - (name == "transfer"))
                keys[name] = [known[nearest(known, n)] for n in places]
    if (at := extras.get("exitswing")) is not None:
        keys["exit_swing"], *others = set(_numbers(table, table.rows, at, "exit_swing").values())
        if others:
            raise table.error(table.rows[0], at, "give one number, that of the whole firm.")
    if (at := extras.get("exitcurve")) is not None:
        row = next(row for row in table.rows if not row.is_empty(at))
        points = [POINT.fullmatch(word) for word in row.text(at).split()]
        if not all(points):
            raise table.error(row, at, "write tenures and relative rates as in '1y=2.0 5y=0.8'.")
        keys["exit_curve"] = [[float(point[1]), float(point[2])] for point in points if point]
    return keys


def _numbers(table: RowTable, rows: list[Row], column: int, name: str) -> dict[int, float]:
    known, (low, high) = {}, LIMITS.get(name, ODDS)
    for place, row in enumerate(rows):
        if (value := table.number(row, column, signed=True)) is not None:
            if not low <= value <= high:
                raise table.error(row, column, f"{value:g} is not from {low:g} to {high:g}.")
            known[place] = value
    return known
