"""From counts to rates, by level."""

import numpy as np

FEW_EVENTS = 5
BORROWED_EVENTS = 2
FEW_SEATS = 20


def poisson_interval(events: np.ndarray, exposure: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Garwood's exact 95% interval for events per unit of exposure."""
    from scipy.special import gammaincinv

    low = np.where(events > 0, gammaincinv(np.maximum(events, 1), 0.025), 0)
    return ratio(low, exposure), ratio(gammaincinv(events + 1, 0.975), exposure)


def with_borrowing(events: np.ndarray, exposure: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A level with few events gains two more, and the time in which its neighbours have two."""
    events_then, exposure_then = events.astype(float), exposure.astype(float)
    levels = np.arange(events.size)
    for level in np.flatnonzero(events < FEW_EVENTS):
        for reach in levels[1:]:
            near = (levels != level) & (np.abs(levels - level) <= reach)
            if events[near].sum() >= FEW_EVENTS:
                break
        if events[near].sum() and exposure[near].sum():
            events_then[level] += BORROWED_EVENTS
            exposure_then[level] += BORROWED_EVENTS * exposure[near].sum() / events[near].sum()
    return events_then, exposure_then


def growth(before: np.ndarray, after: np.ndarray, years: float) -> np.ndarray:
    """Per year. A small level is topped up with seats that grow as the whole firm did."""
    if before.sum() < 1 or years <= 0:
        return np.full(after.size, np.nan)
    extra = np.maximum(0, FEW_SEATS - before)
    factor = (after + extra * after.sum() / before.sum()) / (before + extra)
    return (factor ** (1 / years) - 1).round(12) + 0.0


def ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """NaN where there is no whole."""
    return np.divide(part, whole, out=np.full(len(part), np.nan), where=whole > 0)
