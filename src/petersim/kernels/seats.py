"""A level's agents in order of id, with their performance, kept in place as people come and go."""

from collections.abc import Callable

import numpy as np
from numpy import uint64 as u64

from petersim.kernels.jit import compiled, inlined, prefetch
from petersim.kernels.lanes import count_bits, load, low_bits, store

CHUNK = 32
CACHE_LINE = 64
AHEAD = 512  # agents; a large roster is not in the cache, so it is fetched this far ahead


# The rows of a tally. Performance is added up in whole units of 2**-52, split into their high and
# low bits. Integers add exactly, so the order of the changes cannot matter.
SIZE, HIGH, LOW = range(3)


class Roster:
    """Of several firms: firm f has the ids from `f * stride` up to `(f + 1) * stride`."""

    __slots__ = ("_counts", "_ids", "_performance", "bounds", "ids", "performance", "sizes")

    def __init__(self, seats: int, tally: np.ndarray, stride: int) -> None:
        self.sizes, self.bounds = tally[SIZE], np.zeros(tally.shape[1] + 1, np.int64)
        self._counts = (tally, self.bounds, stride)
        self._ids = np.empty(seats * self.sizes.size + CHUNK, np.int32)
        self._performance = np.empty(self._ids.size)
        self._show(0)

    def positions(self, ids: np.ndarray) -> np.ndarray:
        return _positions(self._ids, self.ids.size, ids)

    def remove(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Take out the agents at ascending positions; return their ids and performance."""
        ids, performance = np.empty(positions.size, np.int32), np.empty(positions.size)
        _remove(self._ids, self._performance, positions, ids, performance, *self._counts)
        self._show(self.ids.size - positions.size)
        return ids, performance

    def insert(self, ids: np.ndarray, performance: np.ndarray) -> None:
        """Add agents, given in order of id."""
        size = self.ids.size + ids.size
        if size + CHUNK > self._ids.size:  # a level can grow, or be overfilled
            self._ids = np.resize(self._ids, size + size // 4 + CHUNK)
            self._performance = np.resize(self._performance, self._ids.size)
        _insert(self._ids, self._performance, ids, performance, *self._counts)
        self._show(size)

    def update(self, ids: np.ndarray, performance: np.ndarray) -> None:
        """Give agents, in order of id, a new performance."""
        _update(self._ids, self._performance, ids, performance, *self._counts)

    def _show(self, size: int) -> None:
        self.ids, self.performance = self._ids[:size], self._performance[:size]


class RosterWithOutlook(Roster):
    """Also keeps a second figure for each agent, where looking it up afresh would be slow."""

    __slots__ = ("_figure", "outlook")

    def __init__(
        self, seats: int, tally: np.ndarray, stride: int, figure: Callable[[np.ndarray], np.ndarray]
    ) -> None:
        super().__init__(seats, tally, stride)
        self.outlook, self._figure = Roster(seats, np.zeros_like(tally), stride), figure

    def remove(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        self.outlook.remove(positions)
        return super().remove(positions)

    def insert(self, ids: np.ndarray, performance: np.ndarray) -> None:
        self.outlook.insert(ids, self._figure(ids))
        super().insert(ids, performance)

    def update(self, ids: np.ndarray, performance: np.ndarray) -> None:
        self.outlook.update(ids, self._figure(ids))
        super().update(ids, performance)


def total_performance(high: np.ndarray, low: np.ndarray) -> np.ndarray:
    """The exact sum, rounded once."""
    return (high * 2.0**26 + low) / 2.0**52


@inlined
def _copy_chunk(array: np.ndarray, to: int, start: int) -> None:
    store(array, to, load(array, start, CHUNK))


@inlined
def _prefetch_chunk(ids: np.ndarray, performance: np.ndarray, start: int) -> None:
    for offset in range(0, CHUNK, CACHE_LINE // 4):
        prefetch(ids, start + offset)
    for offset in range(0, CHUNK, CACHE_LINE // 8):
        prefetch(performance, start + offset)


@inlined
def _first_from(ids: np.ndarray, start: int, lowest: int) -> int:
    """The position of the first id that is at least `lowest`, at or a little after `start`."""
    if ids.size == 0 or ids[-1] < lowest:
        return ids.size
    while start + CHUNK < ids.size and ids[u64(start + CHUNK)] < lowest:
        start += CHUNK
    while ids[u64(start)] < lowest:
        start += 1
    return start


@compiled("i8[::1](i4[::1], i8, i8)")
def bounds_of(ids: np.ndarray, firms: int, stride: int) -> np.ndarray:
    """Of ascending ids."""
    bounds = np.zeros(firms + 1, np.int64)
    for firm in range(firms):
        bounds[firm + 1] = _first_from(ids, bounds[firm], (firm + 1) * stride)
    return bounds


@compiled("i8[::1](i4[::1], i8, i4[::1])")
def _positions(ids: np.ndarray, size: int, wanted: np.ndarray) -> np.ndarray:
    """Of ascending ids, among the first `size`: where each is, or would be."""
    found, at = np.empty(wanted.size, np.int64), 0
    for i in range(wanted.size):
        while at + CHUNK < size and ids[u64(at + CHUNK)] < wanted[i]:
            at += CHUNK
        lower = load(ids, at, CHUNK) < wanted[i]
        found[i] = at + count_bits(lower & low_bits(min(CHUNK, size - at)))
    return found


@compiled("void(i4[::1], f8[::1], i8, i8[:, ::1], i8[::1], i8)")
def _count(
    ids: np.ndarray,
    performance: np.ndarray,
    sign: int,
    tally: np.ndarray,
    bounds: np.ndarray,
    stride: int,
) -> None:
    """Add agents to their firms' tallies, or take them off."""
    start = 0
    for firm in range(tally.shape[1]):
        stop = _first_from(ids, start, (firm + 1) * stride)
        high = low = np.int64(0)
        for i in range(u64(start), u64(stop)):
            # From 1 to 2, consecutive floats are 2**-52 apart and have consecutive bit patterns.
            units = np.float64(performance[i] + 1.0).view(np.int64) - 0x3FF0000000000000
            high += units >> 26
            low += units & 0x3FFFFFF
        tally[SIZE, firm] += sign * (stop - start)
        tally[HIGH, firm] += sign * high
        tally[LOW, firm] += sign * low
        bounds[firm + 1] += sign * stop
        start = stop


@compiled("void(i4[::1], f8[::1], i8[::1], i4[::1], f8[::1], i8[:, ::1], i8[::1], i8)")
def _remove(
    ids: np.ndarray,
    performance: np.ndarray,
    positions: np.ndarray,
    removed_ids: np.ndarray,
    removed_performance: np.ndarray,
    tally: np.ndarray,
    bounds: np.ndarray,
    stride: int,
) -> None:
    size = bounds[-1]
    for i in range(positions.size):
        removed_ids[i] = ids[u64(positions[i])]
        removed_performance[i] = performance[u64(positions[i])]
        at, gap = positions[i] + 1, i + 1
        stop = positions[i + 1] if gap < positions.size else size
        # Once the gap is a chunk wide, a copy may overshoot: it lands on what was already moved.
        while at < (stop if gap >= CHUNK else stop - CHUNK):
            _prefetch_chunk(ids, performance, at + AHEAD)
            _copy_chunk(ids, at - gap, at)
            _copy_chunk(performance, at - gap, at)
            at += CHUNK
        while at < stop:
            ids[u64(at - gap)] = ids[u64(at)]
            performance[u64(at - gap)] = performance[u64(at)]
            at += 1
    _count(removed_ids, removed_performance, -1, tally, bounds, stride)


@compiled("void(i4[::1], f8[::1], i4[::1], f8[::1], i8[:, ::1], i8[::1], i8)")
def _insert(
    ids: np.ndarray,
    performance: np.ndarray,
    new_ids: np.ndarray,
    new_performance: np.ndarray,
    tally: np.ndarray,
    bounds: np.ndarray,
    stride: int,
) -> None:
    size, count = bounds[-1], new_ids.size
    _count(new_ids, new_performance, 1, tally, bounds, stride)
    if count == 0 or size == 0 or new_ids[0] > ids[size - 1]:  # hires go to the end
        for i in range(count):
            ids[u64(size + i)] = new_ids[i]
            performance[u64(size + i)] = new_performance[i]
        return
    positions = _positions(ids, size, new_ids)
    for i in range(count - 1, -1, -1):
        stop, gap = positions[i], i + 1
        at = positions[i + 1] if gap < count else size
        # The mirror image of `_remove`.
        while at > (max(stop, CHUNK) if gap >= CHUNK else stop + CHUNK):
            at -= CHUNK
            _prefetch_chunk(ids, performance, at - AHEAD)
            _copy_chunk(ids, at + gap, at)
            _copy_chunk(performance, at + gap, at)
        while at > stop:
            at -= 1
            ids[u64(at + gap)] = ids[u64(at)]
            performance[u64(at + gap)] = performance[u64(at)]
        ids[u64(stop + i)] = new_ids[i]
        performance[u64(stop + i)] = new_performance[i]


@compiled("void(i4[::1], f8[::1], i4[::1], f8[::1], i8[:, ::1], i8[::1], i8)")
def _update(
    ids: np.ndarray,
    performance: np.ndarray,
    changed_ids: np.ndarray,
    new_performance: np.ndarray,
    tally: np.ndarray,
    bounds: np.ndarray,
    stride: int,
) -> None:
    size = bounds[-1]
    if changed_ids.size == size:
        tally[:], bounds[:] = 0, 0
        for i in range(size):
            performance[i] = new_performance[i]
    else:
        positions, before = _positions(ids, size, changed_ids), np.empty(changed_ids.size)
        for i in range(positions.size):
            at = u64(positions[i])
            before[i], performance[at] = performance[at], new_performance[i]
        _count(changed_ids, before, -1, tally, bounds, stride)
    _count(changed_ids, new_performance, 1, tally, bounds, stride)
