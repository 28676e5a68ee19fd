"""The model: found the organisation, then repeat one step. It runs many firms at once."""

from collections.abc import Iterator, Sequence

import numpy as np

from petersim.model import luck
from petersim.model.agents import Agents
from petersim.model.casting import cast
from petersim.model.firms import Firms, MixedError
from petersim.model.founding import found
from petersim.model.mechanisms import mechanisms_of
from petersim.model.organisation import Organisation, Promoted
from petersim.model.outcomes import summarise
from petersim.model.past import Past, earlier_seeds, fill_exactly, inherit, pasts_of
from petersim.model.pool import Pool
from petersim.model.record import Records
from petersim.model.strategies import strategy_of
from petersim.spec.config import Config
from petersim.spec.normalise import warm_up_config
from petersim.spec.size import room_for_agents


class Simulation:
    def __init__(
        self,
        configs: Config | Sequence[Config],
        seeds: Sequence[int],
        pasts: Sequence[Past] = (),
        room: int = 1,
    ) -> None:
        """A firm for each seed. `room` multiplies the number that each is expected to employ."""
        self.firms = firms = Firms(configs, seeds)
        self.config = config = firms.config
        self.luck = luck.BY_NAME[config.luck](firms)
        self.strategy = firms.agreed(strategy_of)(firms, self.luck)
        self.mechanisms = [kind(firms, self.luck) for kind in firms.agreed(mechanisms_of)]
        agents = Agents(len(seeds), room * max(firms.each(room_for_agents)), len(config.skills))
        for mechanism in self.mechanisms:
            agents.add_traits(mechanism.traits)
        self.org = Organisation(firms, agents, self.mechanisms, self.strategy.looks_ahead)
        if has_past := firms.agreed(lambda config: config.warm_up != 0):
            inherit(self.org, pasts or warm_up(configs, seeds, room))
        else:
            found(self.org, self.luck)
        if config.staff is not None:
            is_exact = firms.agreed(lambda config: config.rating_reliability == 1)
            cast(self.org, config.staff, seeds, has_past=has_past, is_exact=is_exact)
        for mechanism in self.mechanisms:
            mechanism.begin(self.org)
        self.tallies = np.empty((self.org.last_step + 1, *self.org.tally.shape), np.int64)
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
        for mechanism in self.mechanisms:
            mechanism.measure(org)

    def states(self) -> Iterator[Organisation]:
        """The organisation as it stands, and then at the end of each remaining step."""
        yield self.org
        while self.org.step < self.org.last_step:
            self.step()
            yield self.org

    def run(self) -> Records:
        self.firms.agreed(lambda config: config.steps)  # only warm-ups may differ in length
        for _ in self.states():
            pass
        return summarise(self.firms.numbers, self.org, self.tallies)


def warm_up(configs: Config | Sequence[Config], seeds: Sequence[int], room: int = 1) -> list[Past]:
    """Each firm's past is taken at the end of its own last step."""
    firms, pasts = Firms(configs, seeds), dict[int, Past]()
    has_staff = firms.agreed(lambda config: config.staff is not None)
    try:
        earlier = Simulation(firms.each(warm_up_config), earlier_seeds(seeds), room=room)
        for org in earlier.states():
            if (ending := (firms.numbers.warm_up == org.step).astype(np.int64)).any():
                if has_staff:
                    fill_exactly(org, earlier.luck, ending)
                pasts |= pasts_of(org, ending)
    except MixedError as mixed:
        read = mixed.read
        raise MixedError(lambda config: read(warm_up_config(config))) from None
    return [pasts[firm] for firm in range(len(firms))]
