"""The model: found the organisation, then repeat one step. It runs a firm per seed, all at once."""

from collections.abc import Iterator, Sequence

import numpy as np

from petersim.model import luck
from petersim.model.agents import Agents
from petersim.model.casting import cast
from petersim.model.founding import found
from petersim.model.mechanisms import MECHANISMS
from petersim.model.organisation import Organisation, Promoted
from petersim.model.outcomes import summarise
from petersim.model.past import Past, earlier_seeds, fill_exactly, inherit, past_of
from petersim.model.pool import Pool
from petersim.model.record import Records
from petersim.model.strategies import strategy_of
from petersim.spec.config import Config
from petersim.spec.settle import warm_up_config
from petersim.spec.size import room_for_agents


class Simulation:
    def __init__(
        self, config: Config, seeds: Sequence[int], past: Past | None = None, room: int = 1
    ) -> None:
        """`room` multiplies the number of people that each firm is expected to employ at most."""
        self.config, self.luck = config, luck.BY_NAME[config.luck](config, seeds)
        self.strategy = strategy_of(config)(config, self.luck)
        self.mechanisms = [kind(config, self.luck) for kind, on in MECHANISMS.items() if on(config)]
        agents = Agents(len(seeds), room * room_for_agents(config), len(config.skills))
        for mechanism in self.mechanisms:
            agents.add_traits(mechanism.traits)
        self.org = Organisation(config, agents, self.mechanisms, self.strategy.looks_ahead)
        if config.warm_up:
            inherit(self.org, past or warm_up(config, seeds, room))
        else:
            found(self.org, config, self.luck)
        if config.staff is not None:
            cast(self.org, config.staff, seeds, by_tenure=bool(config.warm_up))
        for mechanism in self.mechanisms:
            mechanism.begin(self.org)
        self.tallies = np.empty((config.steps + 1, *self.org.tally.shape), np.int64)
        self.measure()

    def step(self) -> None:
        self.org.begin_step()
        self.attrition()
        promoted = self.promotion()
        self.mitigation(promoted)
        self.development()
        self.hiring()
        self.measure()

    def attrition(self) -> None:
        for level in self.org.rosters:
            if (leavers := self.luck.leavers(self.org, level)).size:
                self.org.dismiss(level, leavers)
        for mechanism in self.mechanisms:
            mechanism.leave(self.org)

    def promotion(self) -> list[Promoted]:
        """Top level first, so that a vacancy cascades down and nobody moves twice."""
        org, promoted = self.org, []
        for level in range(len(org.rosters), 1, -1):
            for mechanism in self.mechanisms:
                mechanism.recruit(org, level)
            seats = org.vacancies(level)
            if any(seats.tolist()) and (pool := Pool(org, level - 1, seats)):
                chosen = self.strategy.choose(pool, seats)
                for mechanism in self.mechanisms:
                    mechanism.observe(pool, chosen)
                promoted.append(org.promote(pool.level, pool.ids.take(chosen)))
        return promoted

    def mitigation(self, promoted: list[Promoted]) -> None:
        if self.mechanisms:
            everyone = Promoted.merged(promoted)
            for mechanism in self.mechanisms:
                mechanism.respond(self.org, everyone)

    def development(self) -> None:
        for mechanism in self.mechanisms:
            mechanism.develop(self.org)

    def hiring(self) -> None:
        recruits = self.org.agents.arrive(self.org.vacancies(1), 1, self.org.step)
        self.org.hire(1, recruits, self.luck.skills(recruits))

    def measure(self) -> None:
        org = self.org
        org.ledger.settle(org.step, org.agents, org.performance)
        self.tallies[org.step] = org.tally

    def states(self) -> Iterator[Organisation]:
        """The organisation as it stands, and then at the end of each remaining step."""
        yield self.org
        while self.org.step < self.config.steps:
            self.step()
            yield self.org

    def run(self) -> Records:
        for _ in self.states():
            pass
        return summarise(self.config, self.org, self.tallies)


def warm_up(config: Config, seeds: Sequence[int], room: int = 1) -> Past:
    earlier = Simulation(warm_up_config(config), earlier_seeds(seeds), room=room)
    *_, org = earlier.states()
    if config.staff is not None:
        fill_exactly(org, earlier.luck)
    return past_of(org)
