"""An export's people take the founders' places."""

from collections.abc import Sequence

import numpy as np

from petersim.kernels.streams import side_stream
from petersim.model.organisation import Organisation
from petersim.spec.staff import Staff


def cast(
    org: Organisation, staff: Staff, seeds: Sequence[int], *, has_past: bool, is_exact: bool
) -> None:
    """Each keeps their level, and their tenure and skills where known.

    After a warm-up, tenure says something of the rest: the longest-serving person of a level then
    takes the place of its longest-serving founder, and so on. Ratings say more, so the rated go
    by those. Unless ratings are exact they give only an order, and the founders give the values.
    """
    levels = [roster.ids.reshape(org.firms, -1) for roster in org.rosters.values()]
    streams = [side_stream(seed, "roster") for seed in seeds]
    parts = np.array(
        [
            np.concatenate([stream.permutation(ids[firm]) for ids in levels])
            for firm, stream in enumerate(streams)
        ]
    )
    level = org.agents.level[parts[0]]

    def by_level(values: np.ndarray) -> list[np.ndarray]:
        known = np.flatnonzero(~np.isnan(values))
        return [known[level[known] == one] for one in org.rosters]

    tenure = np.array(staff.tenure or [None] * level.size, float)
    if staff.standing is not None:
        likely, doubt = np.transpose(staff.standing)
        drawn = likely + doubt * np.array([s.standard_normal(level.size) for s in streams])
        for places in by_level(likely):
            ids = parts[:, places]
            performance = org.performance(ids.ravel()).reshape(ids.shape)
            parts[:, places] = _matched(ids, performance, drawn[:, places])
    elif has_past:
        for places in by_level(tenure):
            ids = parts[:, places]
            parts[:, places] = _matched(ids, -org.agents.joined[ids], tenure[None, places])
    known = np.concatenate(by_level(tenure))
    org.agents.joined[parts[:, known]] = -tenure[known]
    for skill in staff.skills.keys() & org.skill_names:
        rated = np.array(staff.skills[skill], float)
        skills = org.agents.skills[:, org.skill_names.index(skill)]
        for places in by_level(rated):
            ids, given = parts[:, places], rated[None, places]
            skills[ids] = given if is_exact else _matched(skills[ids], skills[ids], given)
    org.reassess(org.employees())


def _matched(values: np.ndarray, keys: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Each row's values, placed so that their keys are in the order that the others are in."""
    ascending = np.take_along_axis(values, keys.argsort(axis=1, kind="stable"), axis=1)
    return np.take_along_axis(ascending, others.argsort(axis=1, kind="stable").argsort(), axis=1)
