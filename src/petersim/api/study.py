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
    """A stored study, as `sweep` and `load` return it.

    Its tables are polars data frames, read from its folder when they are first asked for.
    """

    def run(self, which: str | None = None, seed: int | None = None) -> Result:
        """Replay one run, and check it against the stored result.

        Args:
            which: A `run_id`, a `config_id` or a `label` from the summary. The default is the first
                configuration.
            seed: One of the study's seeds. The default is the first.

        Returns:
            The run's `Result`, with its agents' promotions and careers.
        """
        entry, seed = find_run(self, which, seed)
        result = Result(config_of(self, entry), seed, entry.columns)
        check_replay(self, result.summary["run_id"], result.summary["efficiency_final"])
        return result

    @cached_property
    def best(self) -> "pl.DataFrame":
        """The table with a row per combination of conditions: which rule leads, by how much."""
        if (self.folder / "best.parquet").exists():
            return self.table("best")
        from petersim.analysis.standings import standings_of

        return standings_of(self).best()  # of a study that is older than this table

    @cached_property
    def charts(self) -> Charts:
        """The report's Altair charts, by title. Those inside a run are in `run().charts`."""
        from petersim.views.kinds import view_of

        return Charts(figure for section in view_of(self).figures().values() for figure in section)

    def chart(self, title: str = "") -> "Chart":
        """Return one chart of the study.

        Args:
            title: Some words of its title in `charts`. The first that matches is taken.

        Returns:
            An Altair chart.
        """
        return self.charts.find(title)

    def _repr_html_(self) -> str:
        from petersim.views.notebook import study_html

        return study_html(self)
