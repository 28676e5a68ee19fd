"""Each firm's own statistics of its rows."""

from typing import Any

import numpy as np
from numpy import uint64 as u64

from petersim.kernels.jit import VALUES, compiled, inlined
from petersim.kernels.lanes import lane, load


@inlined
def _term(value: Any, mean: float, squared: bool) -> Any:
    return (value - mean) * (value - mean) if squared else value


@compiled(f"f8({VALUES}, i8, i8, f8, b1)")
def _block_sum(values: np.ndarray, start: int, stop: int, mean: float, squared: bool) -> float:
    whole, total = stop - (stop - start) % 8, 0.0
    if start < whole:
        sums = 0.0 + _term(load(values, start, 8), mean, squared)
        for i in range(start + 8, whole, 8):
            sums = sums + _term(load(values, i, 8), mean, squared)
        a, b, c, d = lane(sums, 0), lane(sums, 1), lane(sums, 2), lane(sums, 3)
        e, f, g, h = lane(sums, 4), lane(sums, 5), lane(sums, 6), lane(sums, 7)
        total = ((a + b) + (c + d)) + ((e + f) + (g + h))
    for i in range(whole, stop):
        total += _term(values[u64(i)], mean, squared)
    return total


@compiled(f"f8({VALUES}, i8, i8, f8, b1)")
def _sum(values: np.ndarray, start: int, stop: int, mean: float, squared: bool) -> float:
    """In pairs, in the order in which NumPy adds."""
    if stop - start <= 128:
        return _block_sum(values, start, stop, mean, squared)
    middle = start + (stop - start) // 16 * 8
    return _sum(values, start, middle, mean, squared) + _sum(values, middle, stop, mean, squared)


@compiled(f"UniTuple(f8[::1], 2)({VALUES}, i8[::1])")
def mean_and_sd(values: np.ndarray, bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    mean, sd = np.empty(bounds.size - 1), np.empty(bounds.size - 1)
    for firm in range(mean.size):
        start, stop = bounds[firm], bounds[firm + 1]
        mean[firm] = _sum(values, start, stop, 0.0, False) / (stop - start)
        sd[firm] = np.sqrt(_sum(values, start, stop, mean[firm], True) / (stop - start))
    return mean, sd


@compiled(f"f8[::1]({VALUES}, i8[::1])")
def standing(values: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Against the others of their firm, in SDs."""
    out, (means, sds) = np.empty(values.size), mean_and_sd(values, bounds)
    for firm, mean in enumerate(means):
        sd = sds[firm] if sds[firm] > 0 else 1.0
        for i in range(u64(bounds[firm]), u64(bounds[firm + 1])):
            out[i] = (values[i] - mean) / sd
    return out


@compiled("f8[::1](f8[::1], i8[::1], f8[:], f8[:])")
def relative_risks(
    scores: np.ndarray, bounds: np.ndarray, rates: np.ndarray, odds_ratios: np.ndarray
) -> np.ndarray:
    """Where each point of a score multiplies the odds of the rate. It writes over `scores`."""
    for firm, rate in enumerate(rates):
        pull = np.log(odds_ratios[firm])
        for i in range(u64(bounds[firm]), u64(bounds[firm + 1])):
            scores[i] = 1 / (rate + (1 - rate) * np.exp(-pull * scores[i]))
    return scores


@compiled(f"f8[::1]({VALUES}, i8[::1], f8[::1])")
def squares_about(values: np.ndarray, bounds: np.ndarray, means: np.ndarray) -> np.ndarray:
    squares = np.empty(means.size)
    for firm in range(means.size):
        total = 0.0
        for value in values[bounds[firm] : bounds[firm + 1]]:
            total += (value - means[firm]) ** 2
        squares[firm] = total
    return squares


@compiled(f"f8[::1]({VALUES}, f8[::1], i8[::1], f8[:])")
def with_error(
    values: np.ndarray, normal: np.ndarray, bounds: np.ndarray, sds: np.ndarray
) -> np.ndarray:
    """This and `blurred` write over `normal`."""
    for firm, sd in enumerate(sds):
        for i in range(u64(bounds[firm]), u64(bounds[firm + 1])):
            normal[i] = normal[i] * sd + values[i]
    return normal


@compiled(f"f8[::1]({VALUES}, f8[::1], i8[::1], f8[:])")
def blurred(
    values: np.ndarray, normal: np.ndarray, bounds: np.ndarray, correlations: np.ndarray
) -> np.ndarray:
    """Mixed with an error down to this correlation. Each firm's mean stays as it is."""
    means, sds = mean_and_sd(values, bounds)
    for firm, correlation in enumerate(correlations):
        mean, sd, blur = means[firm], sds[firm], np.sqrt(1 - correlation**2)
        shift = (1 - correlation - blur) * mean
        for i in range(u64(bounds[firm]), u64(bounds[firm + 1])):
            normal[i] = correlation * values[i] + blur * (mean + sd * normal[i]) + shift
    return normal


@compiled(f"f8[::1]({VALUES}, i8[::1], f8)")
def percentile(whole_numbers: np.ndarray, bounds: np.ndarray, share: float) -> np.ndarray:
    """As NumPy interpolates it, but by counting, which needs no sort."""
    found = np.zeros(bounds.size - 1)
    for firm in range(found.size):
        own = whole_numbers[bounds[firm] : bounds[firm + 1]]
        if own.size == 0:
            continue
        counts = np.zeros(int(max(own)) + 1, np.int64)
        for value in own:
            counts[u64(value)] += 1
        place = (own.size - 1) * share
        low, below = 0, counts[0]
        while below <= int(place):
            low += 1
            below += counts[low]
        high = low
        while below <= min(int(place) + 1, own.size - 1):
            high += 1
            below += counts[high]
        part = place - int(place)
        found[firm] = low + (high - low) * part if part < 0.5 else high - (high - low) * (1 - part)
    return found


@compiled("i8[::1](b1[::1], i8[::1])")
def count(is_counted: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    counts = np.zeros(bounds.size - 1, np.int64)
    for firm in range(counts.size):
        total = 0
        for i in range(u64(bounds[firm]), u64(bounds[firm + 1])):
            total += is_counted[i]
        counts[firm] = total
    return counts


@compiled(f"f8[::1]({VALUES}, {VALUES}, i8[::1], f8[:])")
def chances(
    log_weights: np.ndarray, factors: np.ndarray, bounds: np.ndarray, means: np.ndarray
) -> np.ndarray:
    """In proportion to weight times factor, with the given mean. What goes over 1 passes to the
    others."""
    out, weights = np.zeros(log_weights.size), np.empty(log_weights.size)
    for firm in range(bounds.size - 1):
        rows = range(u64(bounds[firm]), u64(bounds[firm + 1]))
        left, capped = means[firm] * (bounds[firm + 1] - bounds[firm]), 1
        while capped:
            highest, total, capped = -np.inf, 0.0, 0
            for i in rows:
                if out[i] < 1 and log_weights[i] > highest:
                    highest = log_weights[i]
            for i in rows:
                if out[i] < 1:
                    below = log_weights[i] - highest
                    weights[i] = 0.5 * (np.exp(below) if below else 1.0) * factors[i]
                    total += weights[i]
            for i in rows:
                if out[i] < 1:
                    out[i] = min(1.0, weights[i] * left / total)
                    capped += out[i] == 1
            left -= capped
    return out
