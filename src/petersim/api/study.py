"""A study, as Python users see it."""

from functools import cached_property
from typing import TYPE_CHECKING

from petersim.api.charts import Charts
from petersim.api.result import Result
from petersim.store.study import StoredStudy, check_replay, config_of, find_run

if TYPE_CHECKING:
    import polars as pl

    from petersim.views.charts.figure import Chart


class Study(StoredStudy):
    """The tables of a study's folder, as polars frames, and its runs, replayed on demand."""

    def run(self, which: str | None = None, seed: int | None = None) -> Result:
        """Replay the run with this id, or this label and seed. The defaults are the first."""
        entry, seed = find_run(self, which, seed)
        result = Result(config_of(self, entry), seed, entry.columns)
        check_replay(self, result.summary["run_id"], result.summary["efficiency_final"])
        return result

    @cached_property
    def best(self) -> "pl.DataFrame":
        """A row per combination of conditions: the rule that leads there, and by how much."""
        if (self.folder / "best.parquet").exists():
            return self.table("best")
        from petersim.analysis.standings import standings_of

        return standings_of(self).best()  # of a study that is older than this table

    @cached_property
    def charts(self) -> Charts:
        """The report's, as Altair objects by title. Those inside a run are in `run().charts`."""
        from petersim.views.kinds import view_of

        return Charts(figure for section in view_of(self).figures().values() for figure in section)

    def chart(self, title: str = "") -> "Chart":
        """The first of `charts` with these words in its title."""
        return self.charts.find(title)

    def _repr_html_(self) -> str:
        from petersim.views.notebook import study_html

        return study_html(self)
