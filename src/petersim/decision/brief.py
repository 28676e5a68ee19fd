"""The result of a decision, as values. `views/brief/` puts them into words."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import polars as pl

from petersim.decision.options import STATUS_QUO
from petersim.decision.value_of_information import advice
from petersim.estimates.verdicts import Step
from petersim.store.study import StoredStudy

# An input is not mentioned if its EVPPI is below this share of the leading option's 90% range.
WORTH_TELLING = 0.005


@dataclass(frozen=True)
class Brief:
    """A decision's three tables, and what its brief says about the firm and its records."""

    name: str  # This is the name of the user's file.
    options: pl.DataFrame
    assumptions: pl.DataFrame
    flips: pl.DataFrame
    seats: list[int]
    payroll: float | None  # If this yearly sum is not known, amounts are shares of it.
    years: int
    discount_rate: float
    draws: int
    notes: list[str]  # These say how the file was read.
    warnings: list[str]
    backtest: list[str]
    steps: Sequence[Sequence[Any]] = ()  # These are the rows of `About.steps`.
    group: str = ""

    @classmethod
    def of(cls, study: StoredStudy) -> Self:
        tables: dict[str, Any] = {
            name: study.table(name) for name in ("options", "assumptions", "flips")
        }
        return cls(**study.manifest.subject | tables)

    @cached_property
    def ranked(self) -> pl.DataFrame:
        """The table of options, with the highest expected gain first."""
        return self.options.sort("gain", descending=True, maintain_order=True)

    @property
    def best_bet(self) -> str:
        """The option with the highest expected gain, however unsure that gain is."""
        return str(self.ranked["option"][0])

    @property
    def advice(self) -> str:
        return advice(self.options)

    @property
    def leader(self) -> str:
        """The advised option, or the best bet if the advice is to change nothing."""
        return self.best_bet if self.advice == STATUS_QUO else self.advice

    @cached_property
    def worth_finding_out(self) -> pl.DataFrame:
        """The inputs that could change the choice, with the highest value of information first."""
        leader = self.ranked.filter(pl.col("option") != STATUS_QUO).row(0, named=True)
        least = WORTH_TELLING * (leader["gain_high"] - leader["gain_low"])
        may_flip = pl.col("name").is_in(self.flips["name"].implode())
        found = self.assumptions.filter(may_flip, pl.col("worth_knowing") > least)
        return found.sort("worth_knowing", descending=True)

    def by_step(self, name: str) -> dict[str, list[Step]]:
        """Return a figure at each step, by part of the firm. The whole firm is the part ""."""
        found: dict[str, list[Step]] = {}
        for part, _, *step in (row for row in self.steps if row[1] == name):
            found.setdefault(part, []).append(Step(*step))
        return found

    def row(self, option: str) -> dict[str, float]:
        return self.options.filter(option=option).row(0, named=True)
