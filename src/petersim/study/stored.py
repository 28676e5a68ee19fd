"""A stored study, opened for reading."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from petersim.config.identity import MODEL_VERSION, run_id
from petersim.config.inputs import Reading
from petersim.config.schema import Config
from petersim.config.values import validated
from petersim.errors import ConfigError, PetersimError, suggest
from petersim.study.manifest import MANIFEST, Entry, Manifest, damaged

if TYPE_CHECKING:
    from petersim.study.result import Result

REPORT = "report.html"
TABLES = ("summary", "aggregate", "comparisons", "trajectories", "efficiency", "flows", "paths")
ANALYSES = {
    "sweep": ("crossings",),
    "sensitivity": ("sensitivity",),
    "optimise": ("trials",),
    "robustness": ("robustness", "winners"),
}


class Study:
    """The tables of a study's folder, as polars frames, and its runs, replayed on demand."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder).expanduser()
        self.manifest = Manifest.load(self.folder)
        if not (self.folder / "summary.parquet").exists():
            raise PetersimError(f"{self.folder} is unfinished. Run its command again to resume it.")

    def __repr__(self) -> str:
        return f"Study({str(self.folder)!r}, {self.manifest.size})"

    @property
    def name(self) -> str:
        return self.folder.resolve().name

    @cached_property
    def summary(self) -> pl.DataFrame:
        """A row per run."""
        return self.table("summary")

    @cached_property
    def aggregate(self) -> pl.DataFrame:
        """A row per configuration: mean, standard deviation and 95% interval over seeds."""
        return self.table("aggregate")

    @cached_property
    def comparisons(self) -> pl.DataFrame:
        """A row per configuration and its baseline."""
        return self.table("comparisons")

    @cached_property
    def trajectories(self) -> pl.DataFrame:
        """A row per run and step."""
        return self.table("trajectories")

    def table(self, name: str, where: pl.Expr | None = None) -> pl.DataFrame:
        """Any Parquet table of the folder, or the rows of it that a polars expression selects."""
        path = self.folder / f"{name}.parquet"
        known = table_names(self.manifest)
        if name not in known and not path.exists():
            raise ConfigError(f"{self.name} has no table '{name}'. Tables: {', '.join(known)}.")
        try:
            with path.open("rb") as file:  # polars would take [ ] or * in a path for a pattern
                rows = pl.scan_parquet(file)
                return (rows if where is None else rows.filter(where)).collect()
        except pl.exceptions.ColumnNotFoundError:
            raise
        except (OSError, pl.exceptions.PolarsError):
            raise damaged(path) from None

    def run(self, which: str | None = None, seed: int | None = None) -> "Result":
        """Replay the run with this id, or this label and seed. The defaults are the first."""
        from petersim.study.result import Result

        entry, seed = find_run(self, which, seed)
        result = Result(config_of(self, entry), seed, entry.columns)
        check_replay(self, result.summary["run_id"], result.summary["efficiency_final"])
        return result


def table_names(manifest: Manifest) -> tuple[str, ...]:
    return (*TABLES, *ANALYSES[manifest.analysed_as])


def find_run(study: Study, which: str | None, seed: int | None) -> tuple[Entry, int]:
    manifest = study.manifest
    entries = {key: e for e in manifest.entries for key in (e.label, e.config_id)}
    if which is not None and which not in entries:
        rows = study.summary.filter(pl.col("run_id") == str(which))
        if rows.is_empty():
            labels = [entry.label for entry in manifest.entries]
            raise ConfigError(
                f"{study.name} has no run '{which}'.{suggest(str(which), labels[:500])} "
                "Give a run_id or a label from summary.csv."
            )
        which, seed = rows["config_id"][0], rows["seed"][0]
    if seed is not None and seed not in manifest.seeds:
        raise ConfigError(f"{study.name} has no seed {seed}; its first is {manifest.seeds[0]}.")
    entry = manifest.entries[0] if which is None else entries[which]
    seed = manifest.seeds[0] if seed is None else seed
    check_ran(study, run_id(entry.model_id, seed))
    return entry, seed


def config_of(study: Study, entry: Entry) -> Config:
    if study.manifest.provenance["model_version"] != MODEL_VERSION:
        raise PetersimError(f"{study.name} comes from another version of the model. Run it again.")
    staff = Reading.load(study.folder / entry.staff).keys["staff"] if entry.staff else None
    return validated(Config, {**entry.keys, "staff": staff})


def check_ran(study: Study, identifier: str) -> None:
    for failure in study.manifest.failures:
        if failure.run_id == identifier:
            raise PetersimError(f"Seed {failure.seed} of {failure.label} failed: {failure.error}")


def check_replay(study: Study, identifier: str, efficiency_final: float | None) -> None:
    stored = study.summary.filter(pl.col("run_id") == identifier)["efficiency_final"]
    if stored.is_empty() or stored[0] != efficiency_final:
        raise PetersimError(
            f"The replay of run {identifier} differs from the stored result. Its rule must draw "
            f"only from the rng that it is given, and NumPy should be as in {MANIFEST}."
        )


def by_seed(summary: pl.DataFrame, manifest: Manifest, metric: str) -> np.ndarray:
    """A metric by entry and seed; NaN where a run failed or the metric is null."""
    places = {entry.config_id: place for place, entry in enumerate(manifest.entries)}
    rows = summary["config_id"].replace_strict(places, return_dtype=pl.Int64).to_numpy()
    values = np.full((len(places), len(manifest.seeds)), np.nan)
    values[rows, np.searchsorted(manifest.seeds, summary["seed"].to_numpy())] = (
        summary[metric].cast(float).to_numpy()
    )
    return values


def studies_in(output_dir: Path) -> list[Path]:
    """The finished ones, the latest first."""
    summaries = [f for f in output_dir.glob("*/summary.parquet") if (f.parent / MANIFEST).exists()]
    return [file.parent for file in sorted(summaries, key=lambda f: -f.stat().st_mtime_ns)]
