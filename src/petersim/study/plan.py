"""The whole study, validated, before any of it runs."""

from collections.abc import Iterator
from dataclasses import dataclass

from petersim.config.identity import run_id
from petersim.config.inputs import Reading
from petersim.config.options import MAX_RUNS, Options
from petersim.config.overrides import RUN_KEYS, check_key
from petersim.config.request import Request, Settings, check_count
from petersim.config.schema import PRICES, Config
from petersim.errors import ConfigError, require_extra, suggest
from petersim.files import content_id
from petersim.study import sampling
from petersim.study.cells import Cell, ignored_keys, make_cells
from petersim.study.columns import LOWER_IS_BETTER, METRICS
from petersim.study.layout import design_of, entries_of, groups_of, varied_keys
from petersim.study.manifest import Manifest
from petersim.study.saved_config import SavedConfig, saved_config
from petersim.study.worker import Run

MAX_SIMILAR_WARNINGS = 3


@dataclass(frozen=True)
class Plan:
    options: Options
    manifest: Manifest
    configs: list[Config]  # one for each of the manifest's entries
    warnings: list[str]
    saved_config: SavedConfig
    readings: dict[str, Reading]  # by file name in the study's folder

    @property
    def run_count(self) -> int:
        return len({entry.model_id for entry in self.manifest.entries}) * len(self.manifest.seeds)

    def runs(self) -> Iterator[Run]:
        """Each distinct run: configurations that differ only in a price share theirs."""
        models = {entry.model_id: index for index, entry in enumerate(self.manifest.entries)}
        for model, index in models.items():
            label, config = self.manifest.entries[index].label, self.configs[index]
            for seed in self.manifest.seeds:
                yield Run(run_id(model, seed), label, config, seed)


def make_plan(request: Request) -> Plan:
    options = request.options
    if options.backend == "dask":
        require_extra("distributed", "dask")
    subjects = [request.standalone(settings) for settings in request.combinations()]
    units, points = _sample(request, len(subjects))
    cells = make_cells([subject | point for subject in subjects for point in points])

    place_of: dict[str, int] = {}
    unique: list[Cell] = []
    for cell in cells:
        if cell.config_id not in place_of:
            place_of[cell.config_id] = len(unique)
            unique.append(cell)
    places = [place_of[cell.config_id] for cell in cells]
    if len(unique) * len(request.seeds) > MAX_RUNS:
        raise ConfigError(
            f"The study has {len(unique) * len(request.seeds):,} runs, over the limit of "
            f"{MAX_RUNS:,}. Use fewer seeds or values, or split it."
        )

    varied = varied_keys(cells, options)
    entries = entries_of(unique, varied)
    design = options.sensitivity and design_of(options.sensitivity, units, places, entries, varied)
    outcome = _outcome(options, [cell.config for cell in unique])
    kinds = (kind for kind in ("sensitivity", "optimise", "robustness") if getattr(options, kind))
    manifest = Manifest.model_validate(
        {
            "study_id": content_id([sorted({e.model_id for e in entries}), sorted(request.seeds)]),
            "kind": next(kinds, "sweep"),
            "question": options.question,
            "outcome": outcome,
            "goal": _goal(options, outcome),
            "seeds": sorted(request.seeds),
            "varied": varied,
            "entries": entries,
            "groups": [] if design else groups_of(options, cells, places, entries, varied),
            "design": design,
            "notes": _notes(request, cells),
        }
    )
    return Plan(
        options,
        manifest,
        [cell.config for cell in unique],
        _warnings(request, cells),
        saved_config(request, cells[:: len(points)], subjects),
        {r.file_name: r for cell in cells for r in cell.resolved.readings.values()},
    )


def _sample(request: Request, subjects: int) -> tuple[list[list[float]], list[Settings]]:
    spec = request.options.sensitivity
    if spec is None:
        return [], [{}]
    for key in spec.ranges:
        check_key(key, RUN_KEYS, "sensitivity.ranges: ")
    check_count(subjects * sampling.point_count(spec))
    units = sampling.unit_points(spec, request.seeds[0]).tolist()
    return units, [
        {
            key: sampling.value_at(key, bounds, unit)
            for (key, bounds), unit in zip(spec.ranges.items(), point, strict=True)
        }
        for point in units
    ]


def _outcome(options: Options, configs: list[Config]) -> str:
    if options.outcome == "auto":
        has_prices = any(getattr(config, price) for config in configs for price in PRICES)
        return "net_benefit" if has_prices else "efficiency_final"
    if options.outcome not in METRICS:
        raise ConfigError(
            f"Unknown outcome '{options.outcome}'.{suggest(options.outcome, METRICS)} "
            "It is a column of the summary, such as efficiency_final."
        )
    return options.outcome


def _goal(options: Options, outcome: str) -> str:
    if options.goal != "auto":
        return options.goal
    return "min" if outcome in LOWER_IS_BETTER else "max"


def _notes(request: Request, cells: list[Cell]) -> list[str]:
    notes = list(dict.fromkeys(note for cell in cells for note in cell.resolved.notes))
    return [*request.composer.notes, *notes[:20]]


def _warnings(request: Request, cells: list[Cell]) -> list[str]:
    others = dict.fromkeys(warning for cell in cells for warning in cell.resolved.warnings)
    ignored = ignored_keys(cells, {*request.typed, *request.grid})
    return [*ignored, *list(others)[:MAX_SIMILAR_WARNINGS]]
