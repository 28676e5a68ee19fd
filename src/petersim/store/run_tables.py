"""Writes the tables that have rows for each run, in pieces that fit in memory."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import polars as pl

from petersim.model.record import Records
from petersim.plan.manifest import Entries
from petersim.plan.runs import Runs
from petersim.spec.metrics import KEY_COLUMNS, METRICS
from petersim.store import record_tables
from petersim.store.table_files import gathering

FIRST = ("run_id", *KEY_COLUMNS, *METRICS)
SUMMARY_ROWS = 20_000
TABLES = {
    "trajectories": record_tables.trajectories,
    "flows": record_tables.flows,
    "paths": record_tables.paths,
}


@contextmanager
def writing_runs(
    folder: Path, summary: Path, entries: Entries
) -> Iterator[Callable[[Runs, Records, Mapping[str, np.ndarray]], None]]:
    """Yield a function that appends some runs, with their records and metrics, to the tables."""
    described = record_tables.described(entries)
    # Configurations that differ only in a price share their runs.
    is_first = pl.Series(entries.model_ids).is_first_distinct().to_numpy()

    def add(runs: Runs, records: Records, metrics: Mapping[str, np.ndarray]) -> None:
        ids = pl.Series(runs.ids())
        piece = (
            described[runs.places]
            .with_columns(run_id=ids, seed=runs.seeds)
            .hstack(pl.DataFrame(dict(metrics), nan_to_null=True).cast(pl.Schema(METRICS)))
            .select(*FIRST, pl.exclude(FIRST))
        )
        for to_summary in summaries:
            to_summary(piece)
        if (new := is_first[runs.places]).any():
            records = records if new.all() else records.taken(new)
            for name, build in TABLES.items():
                append[name](build(records, ids.filter(new)))

    with ExitStack() as stack:
        files = (summary, folder / "summary.csv")
        summaries = [stack.enter_context(gathering(file, SUMMARY_ROWS)) for file in files]
        append = {n: stack.enter_context(gathering(folder / f"{n}.parquet")) for n in TABLES}
        yield add
