"""What a ladder carries for `world=measured`, beyond the figures of each level."""

import numpy as np
import polars as pl

from petersim.estimates.columns import ABOUT_PROMOTION, ENDS, RATED
from petersim.estimates.exits import Exits


def world_columns(names: list[str], measured: pl.DataFrame, exits: Exits | None) -> list[pl.Series]:
    """A level without a figure takes the firm's. What is the firm's alone is in the first row."""
    columns, blank = [], [None] * (len(names) - 1)
    for (name,), rows in measured.group_by("name", maintain_order=True):
        for figure, end in ENDS.items():
            known = dict(rows["level", figure].rows())
            values = [known.get(level, known[None]) for level in names]
            if name in ABOUT_PROMOTION:
                values[-1] = None
            columns.append(pl.Series(RATED[str(name)] + end, values, pl.Float64))
    if exits and len(exits.count) > 1:
        columns.append(pl.Series("exit_swing", [*exits.swing(np.array([0.5])), *blank], pl.Float64))
    if exits and (points := exits.relative_rates()):
        text = " ".join(f"{years:g}y={rate:g}" for years, rate in points)
        columns.append(pl.Series("exit_curve", [text, *blank]))
    return columns
