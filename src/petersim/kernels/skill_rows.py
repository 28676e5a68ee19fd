"""Loops over the table of skills, which has a row for each id."""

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
    return u32(ids[i])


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


@compiled(f"f8[::1](f8[:, ::1], {IDS}, f8[::1])")
def perform(skills: np.ndarray, ids: np.ndarray, weights: np.ndarray) -> np.ndarray:
    performance = np.empty(ids.size)
    if weights.size == USUAL_SKILLS:
        usual = _row(weights, 0)
        for i in range(ids.size):
            performance[i] = _perform_row(_row(skills, _fetched(skills, ids, i)), usual)
    else:
        for i in range(ids.size):
            performance[i] = _perform(skills, _fetched(skills, ids, i), weights)
    return performance


@compiled("f8[::1](f8[:, ::1], i1[::1], i4[:], f8[:, ::1])")
def perform_each(
    skills: np.ndarray, role: np.ndarray, ids: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """`perform` for agents of several roles."""
    performance = np.empty(ids.size)
    for i in range(ids.size):
        agent = _fetched(skills, ids, i)
        if skills.shape[1] == USUAL_SKILLS:
            performance[i] = _perform_row(_row(skills, agent), _row(weights, role[agent]))
        else:
            performance[i] = _perform(skills, agent, weights[role[agent]])
    return performance


@compiled("i4[::1](f8[:, ::1], i1[::1], i4[::1], i8[::1], f8[:, ::1], i8)")
def first_qualified(
    skills: np.ndarray,
    level: np.ndarray,
    ids: np.ndarray,
    bounds: np.ndarray,
    passes: np.ndarray,
    seats: int,
) -> np.ndarray:
    """In each firm, the first agents without a level whose every skill clears its bar.

    `passes` has a row of bars for each try, and the last must fill the seats.
    """
    found = np.empty(seats * (bounds.size - 1), np.int32)
    count = u64(0)
    for firm in range(bounds.size - 1):
        full = count + u64(seats)
        for bars in passes:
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


@compiled(f"f8[:, ::1](f8[:, ::1], {IDS}, f8[::1], f8)")
def logistic_gain(
    skills: np.ndarray, ids: np.ndarray, rates: np.ndarray, parts: float
) -> np.ndarray:
    """rate * skill * (1 - skill) / parts."""
    gain = np.empty((ids.size, rates.size))
    for i in range(ids.size):
        agent = _fetched(skills, ids, i)
        for s in range(rates.size):
            gain[i, s] = rates[s] * skills[agent, s] * (1 - skills[agent, s]) / parts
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


@compiled(f"f8[::1](f8[:, ::1], {IDS}, f8[::1], f8[::1], f8[::1], f8[::1])")
def drift(
    skills: np.ndarray,
    ids: np.ndarray,
    weights: np.ndarray,
    learning: np.ndarray,
    decay: np.ndarray,
    gain: np.ndarray,
) -> np.ndarray:
    """Each skill gains a share of what it lacks, loses one of what it has, and gains a fixed
    amount. Returns what `perform` then would."""
    performance = np.empty(ids.size)
    if weights.size == USUAL_SKILLS:
        usual = _row(weights, 0), _row(learning, 0), _row(decay, 0), _row(gain, 0)
        for i in range(ids.size):
            agent = _fetched(skills, ids, i)
            row = _drifted(_row(skills, agent), usual[1], usual[2], usual[3])
            store(skills, USUAL_SKILLS * np.int64(agent), row)
            performance[i] = _perform_row(row, usual[0])
    else:
        for i in range(ids.size):
            agent = _fetched(skills, ids, i)
            for s in range(weights.size):
                skills[agent, s] = _drifted(skills[agent, s], learning[s], decay[s], gain[s])
            performance[i] = _perform(skills, agent, weights)
    return performance
