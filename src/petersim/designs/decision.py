"""The design of `decide`: every option is run against the status quo, once for each draw.

A draw is a value for every uncertain input, and a seed. All options share the draws (common
random numbers), so the difference between two of them is not luck in who joins or leaves.
"""

from collections.abc import Iterator

import numpy as np
import polars as pl

from petersim.compose.combinations import Combinations, Settings
from petersim.compose.request import Request
from petersim.compute.runner import Runner
from petersim.decision import value_of_information
from petersim.decision.costs_and_gains import gain_and_cost
from petersim.decision.options import OPTIONS, STATUS_QUO
from petersim.decision.ranges import Draws, check_beliefs
from petersim.decision.world import Change, DrawnWorld, History
from petersim.designs.design import Design, Tables
from petersim.errors import ConfigError, PetersimError
from petersim.files import content_id
from petersim.plan.plan import Plan, make_plan
from petersim.plan.runs import Runs
from petersim.plan.saved_config import saved_files
from petersim.spec.beliefs import Deciding
from petersim.store.folder import stored_manifest

NAMES = list(OPTIONS)


class DecisionDesign(Design):
    """The plan lists only the first draw of a decision, in which every input is at its median."""

    kind = "decision"
    chooses_runs = True

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        spec, firm = request.options.decision, request.combinations()
        assert spec is not None
        if len(firm) > 1 or request.seeds[1:]:
            raise ConfigError("A decision is about one firm. Sweep no key, and leave out seeds.")
        config, self.firm = firm.configs[0], firm.settings(0)
        check_beliefs(spec.beliefs, config)
        self.world = DrawnWorld(config, Draws(spec.beliefs, spec.draws, request.seeds[0]))
        self.plan = plan = make_plan(request, self.kind, self._combinations(1), request.seeds)
        plan.warnings.clear()  # They would be about keys that the user did not give.
        plan.manifest.entries.labels[:] = NAMES
        plan.manifest.study_id = _study_id([firm.configs.config_ids, request.seeds], spec, plan)
        plan.manifest.subject = spec.about.model_dump() | {
            "seats": config.seats,
            "payroll": config.level_values and float(np.dot(config.level_values, config.seats)),
            "years": config.steps,
            "discount_rate": config.discount_rate,
            "draws": spec.draws,
        }
        self.files = saved_files(request, firm)

    @property
    def run_count(self) -> int:
        return len(NAMES) * self.world.draws.count

    def run(self, runner: Runner) -> Tables:
        """Compute the runs, and return the tables options, assumptions, flips and draws."""
        world, count = self.world, self.world.draws.count
        with runner.listener.busy("Drawing"):
            configs = self._combinations(count).configs
        seeds = self.request.seeds[0] + np.arange(count).repeat(len(NAMES))
        runs = Runs.each(configs, seeds.tolist(), NAMES * count)
        runner.ensure(runs, f"{len(NAMES)} options x {count:,} draws")
        for failure in runner.failures.values():
            raise PetersimError(f"A run of {failure.label} failed: {failure.error}")

        def history(name: str) -> History:
            return world.history(runner.store.read(runs[NAMES.index(name) :: len(NAMES)]))

        status_quo = history(STATUS_QUO)
        found = [
            gain_and_cost(OPTIONS[name], world, Change(history(name), status_quo)) for name in NAMES
        ]
        gains, costs = np.transpose(found, (1, 2, 0))
        each = {f"gain_{name}": gain for name, gain in zip(NAMES, gains.T, strict=True)}
        options = value_of_information.options_table(NAMES, gains, costs)
        return {
            "options": options,
            **value_of_information.inputs_tables(world.draws, options, gains),
            "draws": pl.DataFrame({**world.draws, **each}),
        }

    def _combinations(self, count: int) -> Combinations:
        return Combinations(self.firm | row for row in self._rows(count))

    def _rows(self, count: int) -> Iterator[Settings]:
        """Yield each run's keys, draw by draw, so that a draw's options can share one warm-up."""
        options = []
        for parts in OPTIONS.values():
            keys = self.world.run_keys | {
                k: v for part in parts for k, v in part.run_keys(self.world).items()
            }
            drawn = {k: v[:count].tolist() for k, v in keys.items() if isinstance(v, np.ndarray)}
            options.append((keys, drawn))
        for at in range(count):
            for keys, drawn in options:
                yield keys | {key: values[at] for key, values in drawn.items()}


def _study_id(firm: list[object], spec: Deciding, plan: Plan) -> str:
    """Hash the decision. One stored under its name keeps its id if only its notes differ."""
    hashed = spec.model_dump(exclude={"about": {"steps", "group"}})
    if stored := stored_manifest(plan):
        about = {name: stored.subject.get(name) for name in hashed["about"]}
        if content_id([*firm, hashed | {"about": about}]) == stored.study_id:
            return stored.study_id
    return content_id([*firm, hashed])
