"""An export's people take the founders' places."""

import numpy as np

from petersim.kernels.streams import side_stream
from petersim.model.firms import Firms
from petersim.model.organisation import Organisation
from petersim.spec.staff import Staff


def seat_real_staff(org: Organisation, staff: Staff, firms: Firms) -> None:
    """Each keeps their level, and their tenure and skills where known.

    After a warm-up, tenure says something of the rest: the longest-serving person of a level then
    takes the place of its longest-serving founder, and so on. Ratings say more, so the rated go
    by those. Unless ratings are exact they give only an order, and the founders give the values.
    """
    levels = [roster.ids.reshape(org.firms, -1) for roster in org.rosters.values()]
    streams = [side_stream(seed, "roster") for seed in firms.seeds]
    stand_ins = np.array(
        [
            np.concatenate([stream.permutation(ids[firm]) for ids in levels])
            for firm, stream in enumerate(streams)
        ]
    )
    level = org.agents.level[stand_ins[0]]

    def by_level(values: np.ndarray) -> list[np.ndarray]:
        known = np.flatnonzero(~np.isnan(values))
        return [known[level[known] == one] for one in org.rosters]

    tenure = np.array(staff.tenure or [None] * level.size, float)
    if staff.standing is not None:
        mean, error = np.transpose(staff.standing)
        drawn = mean + error * np.array([s.standard_normal(level.size) for s in streams])
        for places in by_level(mean):
            ids = stand_ins[:, places]
            performance = org.performance(ids.ravel()).reshape(ids.shape)
            stand_ins[:, places] = _matched(ids, performance, drawn[:, places])
    elif firms.config.warm_up:
        for places in by_level(tenure):
            ids = stand_ins[:, places]
            stand_ins[:, places] = _matched(ids, -org.agents.joined[ids], tenure[None, places])
    known = np.concatenate(by_level(tenure))
    org.agents.joined[stand_ins[:, known]] = -tenure[known]
    is_exact = firms.config.rating_reliability == 1
    for skill in staff.skills.keys() & org.skill_names:
        rated = np.array(staff.skills[skill], float)
        skills = org.agents.skills[:, org.skill_names.index(skill)]
        for places in by_level(rated):
            ids, given = stand_ins[:, places], rated[None, places]
            skills[ids] = given if is_exact else _matched(skills[ids], skills[ids], given)
    org.reassess(org.employees())


def _matched(values: np.ndarray, keys: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Each row's values, placed so that their keys are in the order that the others are in."""
    ascending = np.take_along_axis(values, keys.argsort(axis=1, kind="stable"), axis=1)
    return np.take_along_axis(ascending, others.argsort(axis=1, kind="stable").argsort(), axis=1)
