"""What a decision came to."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import polars as pl

from petersim.decision.options import STATUS_QUO
from petersim.decision.value_of_information import advice
from petersim.store.study import StoredStudy

# Of the leading option's range. Knowing anything that is worth less would hardly help.
WORTH_TELLING = 0.005


@dataclass(frozen=True)
class Brief:
    name: str  # of the user's file
    options: pl.DataFrame
    assumptions: pl.DataFrame
    flips: pl.DataFrame
    seats: list[int]
    payroll: float | None  # of a year. Without it, amounts are in shares of that
    years: int
    discount_rate: float
    draws: int
    notes: list[str]  # on how the file was read
    warnings: list[str]
    backtest: list[str]

    @classmethod
    def of(cls, study: StoredStudy) -> Self:
        tables: dict[str, Any] = {
            name: study.table(name) for name in ("options", "assumptions", "flips")
        }
        return cls(**study.manifest.subject | tables)

    @cached_property
    def ranked(self) -> pl.DataFrame:
        return self.options.sort("gain", descending=True, maintain_order=True)

    @property
    def best_bet(self) -> str:
        return str(self.ranked["option"][0])

    @property
    def advice(self) -> str:
        return advice(self.options)

    @property
    def leader(self) -> str:
        """The option that the brief is about."""
        return self.best_bet if self.advice == STATUS_QUO else self.advice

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
