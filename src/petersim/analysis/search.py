"""Optimisation: search the levers on common seeds, then put the winner to a fresh test.

The sampler is seeded and is told of trials in a fixed order, so a search is repeatable. That also
makes it resumable: run again, it asks for the same trials and finds their runs in the store.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from petersim.config.identity import run_id
from petersim.config.options import MAX_RUNS, Optimise, Range
from petersim.config.overrides import RUN_KEYS, check_key, root
from petersim.config.request import Request, Settings
from petersim.config.resolve import inert_warning
from petersim.errors import ConfigError, PetersimError, require_extra
from petersim.files import content_id
from petersim.study.cells import make_cells
from petersim.study.columns import priced
from petersim.study.plan import Plan, make_plan
from petersim.study.runner import Runner
from petersim.study.sampling import is_whole

if TYPE_CHECKING:
    import polars as pl

ROUND = 4  # trials asked for at once; fixed, so that the number of workers changes nothing
DIGITS = 3


class Search:
    def __init__(self, request: Request) -> None:
        assert request.options.optimise is not None
        self.request = request
        self.spec: Optimise = request.options.optimise
        require_extra("optuna", "optimise")
        for key in self.spec.levers:
            check_key(key, RUN_KEYS, "optimise.levers: ")
        if len(list(request.combinations())) > 1:
            raise ConfigError(
                "optimise searches one organisation. Make swept keys levers, or fix them."
            )
        if isinstance(request.options.baseline, str):
            raise ConfigError("With optimise, give the baseline as keys: baseline.strategy=merit.")
        if self.run_count > MAX_RUNS:
            raise ConfigError(f"optimise.trials x seeds is over the limit of {MAX_RUNS:,} runs.")
        self.baseline: Settings = request.options.baseline or {}
        # Trying each lever's extremes now finds a bad one before any run starts.
        probe = self._plan([self.baseline, *self._extremes()], request.seeds)
        start = make_plan(request)
        ruled = [probe.manifest.outcome, probe.manifest.goal, probe.manifest.seeds]
        probed = [entry.config_id for entry in probe.manifest.entries]
        self.identity = {
            "study_id": content_id([ruled, probed, self.spec.trials, self.spec.confirm_seeds]),
            "outcome": probe.manifest.outcome,
            "goal": probe.manifest.goal,
        }
        self.start = dataclasses.replace(
            start, manifest=start.manifest.model_copy(update=self.identity), warnings=self._idle()
        )

    @property
    def run_count(self) -> int:
        return self.spec.trials * len(self.request.seeds) + 2 * self.spec.confirm_seeds

    def run(
        self, runner: Runner, complete: Callable[[Plan, int], None]
    ) -> tuple[Plan, "pl.DataFrame"]:
        """The plan that confirms the winner, and the table of trials."""
        import optuna

        from petersim.study import frames

        optuna.logging.set_verbosity(optuna.logging.ERROR)
        goal, seeds = self.start.manifest.goal, self.request.seeds
        sampler = optuna.samplers.TPESampler(
            seed=seeds[0] % 2**32,
            constant_liar=True,
            multivariate=False,  # modelled jointly, the levers often settle on a poor rule early
        )
        study = optuna.create_study(
            direction="maximize" if goal == "max" else "minimize", sampler=sampler
        )
        rows: list[dict[str, Any]] = []
        tried = []
        while len(rows) < self.spec.trials:
            trials = [study.ask() for _ in range(min(ROUND, self.spec.trials - len(rows)))]
            cases = [self._suggest(trial) for trial in trials]
            complete(self._plan(cases, seeds), len(cases) * len(seeds))
            for trial, case in zip(trials, cases, strict=True):
                [cell] = make_cells([self.request.standalone(self._settings(case))])
                value = self._mean_outcome(self._plan([case], seeds), runner)
                failed = optuna.trial.TrialState.FAIL if value is None else None
                study.tell(trial, value, state=failed)
                levers = {key: cell.value(key) for key in case}
                rows.append({"trial": trial.number, "search_value": value, **levers})
                tried.append(case)
        if all(row["search_value"] is None for row in rows):
            raise PetersimError(f"No trial gave a value for {self.start.manifest.outcome}.")

        fresh = list(range(max(seeds) + 1, max(seeds) + 1 + self.spec.confirm_seeds))
        final = self._plan([self.baseline, tried[study.best_trial.number]], fresh)
        [group, *_] = final.manifest.groups
        entries = final.manifest.entries
        names = [entries[0].label, "the winner"][: len(entries)]
        together = {"members": list(range(len(entries))), "names": names}
        changes = self.identity | {"groups": [group.model_copy(update=together)]}
        confirming = dataclasses.replace(
            final,
            manifest=final.manifest.model_copy(update=changes),
            saved_config=self.start.saved_config,
        )
        return confirming, frames.from_rows(rows, {"search_value": float})

    def _settings(self, case: Settings) -> Settings:
        return next(self.request.combinations()) | case

    def _plan(self, cases: list[Settings], seeds: list[int]) -> Plan:
        cases = [self._settings(case) for case in cases]
        return make_plan(dataclasses.replace(self.request, cases=cases, grid={}, seeds=seeds))

    def _extremes(self) -> Iterator[Settings]:
        options = {
            key: [lever.low, lever.high] if isinstance(lever, Range) else lever
            for key, lever in self.spec.levers.items()
        }
        firsts = {key: values[0] for key, values in options.items()}
        for key, values in options.items():
            yield from (firsts | {key: value} for value in values)
        # Some limits are only passed together, as by attrition and attrition_scale.
        highs = {key: r.high for key, r in self.spec.levers.items() if isinstance(r, Range)}
        yield firsts | highs

    def _idle(self) -> list[str]:
        cells = make_cells([self.request.standalone(self._settings(c)) for c in self._extremes()])
        return [
            inert_warning(key, cells[0].resolved.inert[root(key)])
            for key in self.spec.levers
            if all(root(key) in cell.resolved.inert for cell in cells)
        ]

    def _suggest(self, trial: Any) -> Settings:
        case = {}
        for key, lever in self.spec.levers.items():
            if not isinstance(lever, Range):
                case[key] = lever[trial.suggest_categorical(key, range(len(lever)))]
            elif is_whole(key):
                case[key] = trial.suggest_int(key, math.ceil(lever.low), math.floor(lever.high))
            else:  # rounded to a value that someone could adopt
                decimals = DIGITS - 1 - math.floor(math.log10(lever.high - lever.low))
                value = round(trial.suggest_float(key, lever.low, lever.high), decimals)
                case[key] = min(lever.high, max(lever.low, value))
        return case

    def _mean_outcome(self, plan: Plan, runner: Runner) -> float | None:
        [entry] = plan.manifest.entries
        identifiers = [run_id(entry.model_id, seed) for seed in plan.manifest.seeds]
        if any(identifier in runner.failures for identifier in identifiers):
            return None
        outcomes = [priced(runner.store.get(i).outcomes, entry.keys) for i in identifiers]
        values = [run[self.start.manifest.outcome] for run in outcomes]
        return None if None in values else math.fsum(values) / len(values)
