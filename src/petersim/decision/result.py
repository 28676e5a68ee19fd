"""What a decision came to."""

from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from petersim.decision.options import STATUS_QUO

# Of the leading option's range. Knowing anything that is worth less would hardly help.
WORTH_TELLING = 0.005


@dataclass(frozen=True)
class Result:
    name: str  # of the user's file
    options: pl.DataFrame
    assumptions: pl.DataFrame
    flips: pl.DataFrame
    seats: tuple[int, ...]
    payroll: float | None  # of a year. Without it, amounts are in shares of that
    years: int
    discount_rate: float
    draws: int
    notes: list[str] = field(default_factory=list)  # on how the file was read
    warnings: list[str] = field(default_factory=list)
    backtest: list[str] = field(default_factory=list)

    @cached_property
    def ranked(self) -> pl.DataFrame:
        return self.options.sort("gain", descending=True, maintain_order=True)

    @property
    def best_bet(self) -> str:
        return str(self.ranked["option"][0])

    @property
    def advice(self) -> str:
        """The best of the options whose whole range is a gain."""
        return next(iter(self.ranked.filter(pl.col("gain_low") > 0)["option"]), STATUS_QUO)

    @cached_property
    def worth_finding_out(self) -> pl.DataFrame:
        """The inputs that could change the choice, the weightiest first."""
        leader = self.ranked.filter(pl.col("option") != STATUS_QUO).row(0, named=True)
        least = WORTH_TELLING * (leader["gain_high"] - leader["gain_low"])
        may_flip = pl.col("name").is_in(self.flips["name"].implode())
        found = self.assumptions.filter(may_flip, pl.col("worth_knowing") > least)
        return found.sort("worth_knowing", descending=True)

    def row(self, option: str) -> dict[str, float]:
        return self.options.filter(option=option).row(0, named=True)
