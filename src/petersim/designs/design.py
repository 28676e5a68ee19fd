"""What the pipeline asks of every kind of study."""

from typing import TYPE_CHECKING, ClassVar, TypeAlias

from petersim.compose.request import Request
from petersim.compute.runner import Runner
from petersim.plan.plan import Plan

if TYPE_CHECKING:
    import polars as pl

    from petersim.analysis.standings import Standings

Frame: TypeAlias = "pl.DataFrame"
Tables = dict[str, Frame]


class Design:
    kind: ClassVar[str]
    chooses_runs = False  # as it goes, so that its plan is only a start
    plan: Plan
    files: dict[str, str]  # all that it takes to run the study again

    def __init__(self, request: Request) -> None:
        self.request = request

    @property
    def run_count(self) -> int:
        return self.plan.run_count

    def run(self, runner: Runner) -> Tables:
        """Have every run of `plan` stored. Returns any tables of how it went."""
        runner.ensure(self.plan.runs(), self.plan.manifest.size)
        return {}

    @staticmethod
    def analyse(standings: "Standings") -> Tables:
        """The tables that this kind of study adds, from each configuration's outcome by seed."""
        return {}
