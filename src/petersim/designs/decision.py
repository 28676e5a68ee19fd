"""Every option against the status quo, on the same draws of all that is uncertain."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from petersim.compose.combinations import Combinations, Settings
from petersim.compose.request import Request
from petersim.compute.runner import Runner
from petersim.decision import value_of_information
from petersim.decision.accounts import gain_and_cost
from petersim.decision.options import OPTIONS, STATUS_QUO
from petersim.decision.ranges import Draws, check_beliefs
from petersim.decision.world import Change, World
from petersim.designs.design import Design, Tables
from petersim.errors import ConfigError, PetersimError
from petersim.files import content_id
from petersim.model.record import FLOWS, Records
from petersim.plan.plan import make_plan
from petersim.plan.runs import Runs
from petersim.plan.saved_config import saved_files

NAMES = list(OPTIONS)


class DecisionDesign(Design):
    """Its plan has each option with every input at its middle. The other draws follow those."""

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
        self.world = World(config, Draws(spec.beliefs, spec.draws, request.seeds[0]))
        self.plan = plan = make_plan(request, self.kind, self._combinations(1), request.seeds)
        plan.warnings.clear()  # about keys that no user gave
        plan.manifest.entries.labels[:] = NAMES
        plan.manifest.study_id = content_id(
            [firm.configs.config_ids, request.seeds, spec.model_dump()]
        )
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
        world, count = self.world, self.world.draws.count
        with runner.listener.busy("Drawing"):
            configs = self._combinations(count).configs
        seeds = self.request.seeds[0] + np.arange(count).repeat(len(NAMES))
        runs = Runs.each(configs, seeds.tolist(), NAMES * count)
        runner.ensure(runs, f"{len(NAMES)} options x {count:,} draws")
        for failure in runner.failures.values():
            raise PetersimError(f"A run of {failure.label} failed: {failure.error}")

        def history(name: str) -> dict[str, np.ndarray]:
            return _by_year(runner.store.read(runs[NAMES.index(name) :: len(NAMES)]), world)

        usual = history(STATUS_QUO)
        found = [
            gain_and_cost(OPTIONS[name], world, Change(history(name), usual)) for name in NAMES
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
        """Draw by draw, so that the options of one share its warm-up."""
        options = []
        for parts in OPTIONS.values():
            keys = self.world.keys | {
                k: v for part in parts for k, v in part.keys(self.world).items()
            }
            drawn = {k: v[:count].tolist() for k, v in keys.items() if isinstance(v, np.ndarray)}
            options.append((keys, drawn))
        for at in range(count):
            for keys, drawn in options:
                yield keys | {key: values[at] for key, values in drawn.items()}


def _by_year(records: Records, world: World) -> dict[str, np.ndarray]:
    """By draw, year and level."""
    growth = (1 + world["growth"]) ** np.arange(1, world.config.steps + 1)[:, None]
    return {
        "seats": growth * world.seats,
        **{name: records.flows[:, 1:, :, at] for at, name in enumerate(FLOWS)},
        **{name: values[:, 1:] for name, values in records.extras.items() if values.ndim == 3},
    }
