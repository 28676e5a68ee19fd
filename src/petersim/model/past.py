"""A firm with a past: those whom the warm-up left in their seats are the founders."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from petersim.kernels.streams import digest
from petersim.model.luck import Luck
from petersim.model.organisation import Organisation

VETERAN = np.uint64(1 << 63)  # keeps their names apart from those of later recruits


@dataclass(frozen=True)
class Past:
    """Arrays with a row per employee, firm by firm, in order of joining."""

    counts: np.ndarray  # by firm
    level: np.ndarray
    name: np.ndarray
    joined: np.ndarray
    skills: np.ndarray
    blacklisted: np.ndarray
    traits: dict[str, np.ndarray]


def earlier_seeds(seeds: Sequence[int]) -> list[int]:
    """The warm-up has luck of its own, so that history doesn't repeat itself."""
    return [int.from_bytes(digest(seed, "warm_up")[:8], "little") for seed in seeds]


def fill_exactly(org: Organisation, luck: Luck) -> None:
    """One person to each seat, as an export has it."""
    org.step += 1  # the stand-ins need names of their own
    for level, roster in org.rosters.items():
        place = np.arange(roster.ids.size) - roster.bounds[:-1].repeat(roster.sizes)
        roster.take(roster.ids[place >= org.seats(level)])
        stand_ins = org.agents.arrive(org.vacancies(level), level, org.step)
        org.enrol(stand_ins._replace(step=org.step - 1), luck.skills(stand_ins))
        org.seat(level, stand_ins.ids)
    org.step -= 1


def past_of(org: Organisation) -> Past:
    agents, ids = org.agents, org.employees()
    return Past(
        counts=org.people(ids).counts,
        level=agents.level[ids],
        name=agents.name[ids] | VETERAN,
        joined=agents.joined[ids] - org.step,
        skills=agents.skills[ids],
        blacklisted=agents.blacklisted[ids],
        traits={name: trait[ids] for name, trait in agents.traits.items()},
    )


def inherit(org: Organisation, past: Past) -> None:
    agents = org.agents
    founders = agents.arrive(past.counts, level=0, step=0)
    ids = founders.ids
    agents.name[ids] = past.name
    org.enrol(founders, past.skills)
    agents.joined[ids] = past.joined
    for name in past.traits.keys() & agents.traits.keys():
        agents.traits[name][ids] = past.traits[name]
    for level in org.rosters:
        org.seat(level, ids[past.level == level])
    org.blacklist(ids[past.blacklisted])
