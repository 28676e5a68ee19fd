"""Loops over the table of skills, which has a row for each id.

An id over `stride` is its firm. Role weights have a row for each firm, or one for all.
"""

from typing import Any

import numpy as np
from numpy import uint32 as u32
from numpy import uint64 as u64

from petersim.kernels.jit import IDS, compiled, inlined, prefetch
from petersim.kernels.lanes import lane, load, store

USUAL_SKILLS = 4  # a row of this length is worked on at once
AHEAD = 24
TAKEN = -1  # the level of those whom `first_qualified` found


@inlined
def _row(table: np.ndarray, row: int) -> Any:
    return load(table, USUAL_SKILLS * np.int64(row), USUAL_SKILLS)


@inlined
def _fetched(skills: np.ndarray, ids: np.ndarray, i: int) -> u32:
    """The i-th id. The rows lie far apart, so a later one is sent for in the meantime."""
    prefetch(skills, np.int64(ids[u64(min(i + AHEAD, ids.size - 1))]) * skills.shape[1])
    return u32(ids[u64(i)])


@inlined
def _firm(agent: u32, firms: int, stride: int) -> u32:
    return agent // u32(stride) if firms > 1 else u32(0)


@inlined
def _perform(skills: np.ndarray, agent: u32, weights: Any) -> float:
    """Skills times weights, added in the order of the skills so that every machine agrees."""
    performance = 0.0
    for skill in range(len(weights)):
        performance += weights[skill] * skills[agent, skill]
    return performance if performance < 1.0 else 1.0


@inlined
def _perform_row(skills: Any, weights: Any) -> float:
    parts, performance = weights * skills, 0.0
    for skill in range(USUAL_SKILLS):
        performance += lane(parts, skill)
    return performance if performance < 1.0 else 1.0


@compiled(f"f8[::1](f8[:, ::1], {IDS}, f8[:, ::1], i8)")
def perform(skills: np.ndarray, ids: np.ndarray, weights: np.ndarray, stride: int) -> np.ndarray:
    performance, firms = np.empty(ids.size), len(weights)
    if skills.shape[1] == USUAL_SKILLS:
        for i in range(ids.size):
            agent = _fetched(skills, ids, i)
            role = _row(weights, _firm(agent, firms, stride))
            performance[i] = _perform_row(_row(skills, agent), role)
    else:
        for i in range(ids.size):
            agent = _fetched(skills, ids, i)
            performance[i] = _perform(skills, agent, weights[_firm(agent, firms, stride)])
    return performance


@compiled("f8[::1](f8[:, ::1], i1[::1], i4[:], f8[:, :, ::1], i8)")
def perform_each(
    skills: np.ndarray, role: np.ndarray, ids: np.ndarray, weights: np.ndarray, stride: int
) -> np.ndarray:
    """`perform` for agents of several roles."""
    performance, firms = np.empty(ids.size), weights.shape[1]
    for i in range(ids.size):
        agent = _fetched(skills, ids, i)
        firm = _firm(agent, firms, stride)
        if skills.shape[1] == USUAL_SKILLS:
            own = _row(weights, role[agent] * firms + firm)
            performance[i] = _perform_row(_row(skills, agent), own)
        else:
            performance[i] = _perform(skills, agent, weights[role[agent], firm])
    return performance


@compiled("i4[::1](f8[:, ::1], i1[::1], i4[::1], i8[::1], f8[:, :, ::1], i8[::1])")
def first_qualified(
    skills: np.ndarray,
    level: np.ndarray,
    ids: np.ndarray,
    bounds: np.ndarray,
    passes: np.ndarray,
    seats: np.ndarray,
) -> np.ndarray:
    """In each firm, the first agents without a level whose every skill clears its bar.

    A firm's `passes` have a row of bars for each try, and the last must fill the seats.
    """
    found = np.empty(sum(seats), np.int32)
    count = u64(0)
    for firm in range(bounds.size - 1):
        full = count + u64(seats[firm])
        for bars in passes[firm % len(passes)]:
            at, stop, began = u64(bounds[firm]), u64(bounds[firm + 1]), count
            while count < full and at < stop:
                agent = u32(ids[at])
                qualified = level[agent] == 0
                if bars.size == USUAL_SKILLS:
                    qualified &= not _row(skills, agent) < _row(bars, 0)
                else:
                    for skill in range(bars.size):
                        qualified &= skills[agent, skill] >= bars[skill]
                found[count] = agent
                count += u64(qualified)
                at += u64(1)
            for i in range(began, count):
                level[u32(found[i])] = TAKEN
    return found


@compiled(f"void(f8[:, ::1], i4[::1], {IDS}, f8[:, ::1], i8)")
def enrol(
    skills: np.ndarray, joined: np.ndarray, ids: np.ndarray, new_skills: np.ndarray, step: int
) -> None:
    for i in range(ids.size):
        agent = u32(ids[i])
        joined[agent] = step
        if skills.shape[1] == USUAL_SKILLS:
            store(skills, USUAL_SKILLS * np.int64(agent), _row(new_skills, i))
        else:
            for skill in range(skills.shape[1]):
                skills[agent, skill] = new_skills[i, skill]


@compiled(f"f8[:, ::1](f8[:, ::1], {IDS}, f8[:, ::1], f8[::1], i8)")
def logistic_gain(
    skills: np.ndarray, ids: np.ndarray, rates: np.ndarray, parts: np.ndarray, stride: int
) -> np.ndarray:
    """rate * skill * (1 - skill) / parts."""
    gain = np.empty((ids.size, skills.shape[1]))
    for i in range(ids.size):
        agent = _fetched(skills, ids, i)
        firm = _firm(agent, parts.size, stride)
        for s in range(skills.shape[1]):
            gain[i, s] = rates[firm, s] * skills[agent, s] * (1 - skills[agent, s]) / parts[firm]
    return gain


@compiled(f"void(f8[:, ::1], {IDS}, Array(f8, 2, 'A', readonly=True))")
def add_skills(skills: np.ndarray, ids: np.ndarray, gain: np.ndarray) -> None:
    for i in range(ids.size):
        agent = u32(ids[i])
        for skill in range(skills.shape[1]):
            skills[agent, skill] = min(1.0, max(0.0, skills[agent, skill] + gain[i, skill]))


@inlined
def _drifted(skill: Any, learning: Any, decay: Any, gain: Any) -> Any:
    return min(skill + (learning * (1.0 - skill) - decay * skill + gain), 1.0)


@compiled(f"f8[::1](f8[:, ::1], {IDS}, i8[::1], f8[:, :, ::1])")
def drift(skills: np.ndarray, ids: np.ndarray, bounds: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """Each skill gains a share of what it lacks, loses one of what it has, and gains a fixed
    amount. A firm's terms are those three, and its weights. Returns what `perform` then would."""
    performance = np.empty(ids.size)
    for firm in range(len(terms)):
        own = terms[firm]
        if skills.shape[1] == USUAL_SKILLS:
            usual = _row(own, 0), _row(own, 1), _row(own, 2), _row(own, 3)
            for i in range(bounds[firm], bounds[firm + 1]):
                agent = _fetched(skills, ids, i)
                row = _drifted(_row(skills, agent), usual[0], usual[1], usual[2])
                store(skills, USUAL_SKILLS * np.int64(agent), row)
                performance[u64(i)] = _perform_row(row, usual[3])
        else:
            for i in range(bounds[firm], bounds[firm + 1]):
                agent = _fetched(skills, ids, i)
                for s in range(skills.shape[1]):
                    skills[agent, s] = _drifted(skills[agent, s], own[0, s], own[1, s], own[2, s])
                performance[i] = _perform(skills, agent, own[3])
    return performance
