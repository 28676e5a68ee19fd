"""Fit on the years before a day, simulate those after it, and set that beside what happened."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl

from petersim.compose.resolve import resolve_settings
from petersim.errors import ConfigError
from petersim.estimates import rates
from petersim.estimates.days import YEAR, Period, date_of, years_later
from petersim.estimates.tally import count
from petersim.inputs.exports.fit import Fitted, fit_export
from petersim.inputs.exports.keys import Keys
from petersim.inputs.exports.layouts.history import History
from petersim.inputs.frames import Source
from petersim.model.agents import OutOfIdsError
from petersim.model.record import EXITS, HIRES, PROMOTIONS
from petersim.model.simulation import Simulation
from petersim.spec.config import Config
from petersim.spec.staff import Staff

MEASURES = ("exits", "promotions", "external_hires", "tenure")
BAND = 0.9
# Real people also leave in their first year. In yearly steps a large firm's tenure would drift.
STEPS_A_YEAR = 4
DRAWS = 50  # of the rates; each is run with several seeds
MOST_SEEDS, SEATS_PER_DRAW = 20, 40_000
MOST_HELD_OUT = 5  # years, if no day is given
YEARS_SHOWN_BEFORE = 5


@dataclass(frozen=True)
class Tested:
    fitted: Fitted
    table: pl.DataFrame  # year, level, measure, observed, expected, low, high
    before: pl.DataFrame  # year, level, measure, observed: the last years that were fitted on
    runs: int

    @property
    def errors(self) -> pl.DataFrame:
        keys, observed = ["level", "measure"], pl.col("observed")
        last = self.before.filter(pl.col("year") == pl.col("year").max())
        both = self.table.join(
            last.select(*keys, last=observed), keys, "left", maintain_order="left"
        )
        return both.group_by("measure", maintain_order=True).agg(
            figures=pl.len(),
            inside=observed.is_between("low", "high").sum(),
            error=(observed - pl.col("expected")).abs().mean(),
            error_last_year=(observed - pl.col("last")).abs().mean(),
        )


def run_backtest(
    sources: Sequence[Source], reading: Keys, keys: Mapping[str, Any], seed: int
) -> Tested:
    """`keys` are those of the runs, such as the strategy."""
    if reading.until is None:
        period = _history(fit_export(sources, reading)).period
        held_out = min(MOST_HELD_OUT, max(1, round(period.years / 3)))
        reading = reading.having({"until": date_of(years_later(period.until, -held_out))})
    fitted = fit_export(sources, reading)
    past, future = _years(_history(fitted))
    config = _by_quarter(fitted, keys, len(future))

    earlier = _observed(fitted, past)
    seeds = min(MOST_SEEDS, max(1, SEATS_PER_DRAW // config.n_agents))
    runs = np.concatenate(
        [
            _simulated(one, range(seed + at * seeds, seed + (at + 1) * seeds))
            for at, one in enumerate(_plausible(config, fitted, past, seed))
        ]
    )
    runs = np.ma.masked_invalid(runs)  # an empty level has no tenure
    low, high = np.apply_along_axis(band, 0, runs.filled(np.nan))
    columns = {"expected": runs.mean(axis=0).filled(np.nan), "low": low, "high": high}
    table = _long(fitted, future, {"observed": _observed(fitted, future), **columns})
    shown = slice(-YEARS_SHOWN_BEFORE, None)
    return Tested(
        fitted, table, _long(fitted, past[shown], {"observed": earlier[shown]}), len(runs)
    )


def band(values: np.ndarray) -> np.ndarray:
    """The central 90%. A small count cannot be cut there, so it is cut where that is nearest."""
    values = values[~np.isnan(values)]
    if not values.size:
        return np.full(2, np.nan)
    steps, counts = np.unique(values, return_counts=True)
    below = (np.cumsum(counts) - counts) / values.size
    above = 1 - np.cumsum(counts) / values.size
    low = np.abs(below - (1 - BAND) / 2).argmin()
    # What the lower tail lacks, the upper one makes up.
    high = low + np.abs(above[low:] - max(1 - BAND - below[low], (1 - BAND) / 4)).argmin()
    return steps[[low, high]]


def _history(fitted: Fitted) -> History:
    if not isinstance(fitted.records, History) or fitted.levels["attrition"].is_null().any():
        raise ConfigError(
            f"{fitted.name} has {fitted.shape}, and gives no dated exits to fit on. A backtest "
            "needs a history of several years, with leavers before until and after it."
        )
    return fitted.records


def _years(history: History) -> tuple[list[Period], list[Period]]:
    """The whole years up to the last day fitted on, and those after it."""
    period, covered = history.period, history.covered
    reach = range(-int(period.years) - 1, int((covered.until - period.until) / YEAR) + 2)
    years = [
        Period(years_later(period.until, n) + 1, years_later(period.until, n + 1)) for n in reach
    ]
    past = [year for year in years if period.since <= year.since and year.until <= period.until]
    future = [year for year in years if period.until < year.since and year.until <= covered.until]
    if not past or not future:
        raise ConfigError(
            f"{history.reading.source} covers {covered}, and until={date_of(period.until)} leaves "
            f"no whole year {'after it to test on' if past else 'before it to fit on'}. Move it."
        )
    return past, future


def _by_quarter(fitted: Fitted, keys: Mapping[str, Any], years: int) -> Config:
    """The staff of the last day fitted on, with time counted in steps."""
    # By lottery, no assumption about skills touches the result.
    settings = {
        "strategy": "random",
        **keys,
        "roster": fitted,
        "luck": "keyed",
        "steps": STEPS_A_YEAR * years,
    }
    config, seated = resolve_settings(settings | {"growth": 0}).config, fitted.firm.seated
    served = np.floor(STEPS_A_YEAR * seated.tenure)[np.lexsort([seated.tenure, seated.level])]
    tenure = tuple(None if np.isnan(steps) else int(steps) for steps in served)
    ranges = tuple((STEPS_A_YEAR * low, STEPS_A_YEAR * high) for low, high in config.tenure_ranges)
    return config.changed(
        staff=Staff(tenure=tenure, skills={}),
        tenure_ranges=ranges,
        tenure_cap=STEPS_A_YEAR * float(config.tenure_cap),
    )


def _observed(fitted: Fitted, years: list[Period]) -> np.ndarray:
    """By year, level and measure."""
    history, n_levels = _history(fitted), fitted.levels.height
    careers, found = history.careers.ranked(fitted.places), []
    for year in years:
        tally, seated = count(careers, n_levels, year), history.seated(year.until)
        level = fitted.places[seated.level]
        if (level < 0).any():
            name = history.reading.names[seated.level[level.argmin()]]
            raise ConfigError(
                f"{fitted.name}: level '{name}' is new after until, so nothing is fitted for it. "
                f"Join it to another with 'level_map.{name}=LEVEL'."
            )
        is_known = ~np.isnan(seated.tenure)
        level, served = level[is_known], seated.tenure[is_known]
        tenure = rates.ratio(
            np.bincount(level, served, n_levels), np.bincount(level, None, n_levels)
        )
        found.append([tally.exits, tally.promoted_from, tally.hires, tenure])
    return np.array(found, float).swapaxes(1, 2)


def _plausible(config: Config, fitted: Fitted, past: list[Period], seed: int) -> Iterator[Config]:
    """Firms whose rates the fitted years leave possible: a Latin hypercube on their posteriors."""
    from scipy import special

    tally, chance = fitted.firm.tally, np.random.default_rng(seed)
    assert tally.exits is not None
    assert tally.person_years is not None

    def quantiles() -> np.ndarray:
        return np.array([chance.permutation(DRAWS) + 0.5 for _ in config.levels]).T / DRAWS

    events, exposure = rates.with_borrowing(tally.exits, tally.person_years)
    attrition = np.minimum(1, special.gammaincinv(events, quantiles()) / exposure / STEPS_A_YEAR)
    outside = np.zeros_like(attrition)
    if tally.hires is not None and tally.promoted_to is not None:
        outside = special.betaincinv(tally.hires + 0.5, tally.promoted_to + 0.5, quantiles())
    yearly = fitted.levels["growth"].fill_null(0).to_numpy()
    yearly = yearly + _growth_error(fitted, past) * special.ndtri(quantiles())
    growth = (1 + yearly.clip(-1, 1)) ** (1 / STEPS_A_YEAR) - 1
    for draw in zip(attrition.tolist(), outside.tolist(), growth.tolist(), strict=True):
        keys = zip(("attrition", "external_share", "growth"), map(tuple, draw), strict=True)
        yield config.changed(**dict(keys))


def _growth_error(fitted: Fitted, past: list[Period]) -> np.ndarray:
    """The standard error of each level's growth, from how it varied between the years."""
    n_levels, stays = fitted.levels.height, _history(fitted).careers.ranked(fitted.places).stays
    days = [past[0].since - 1, *(year.until for year in past)]
    seats = [np.bincount(stays.level[stays.held_on(day)], None, n_levels) for day in days]
    yearly = np.array([rates.growth(*pair, 1) for pair in pairwise(seats)])
    if len(past) < 2:
        return np.zeros(n_levels)
    return np.nan_to_num(yearly.std(axis=0, ddof=1)) / np.sqrt(len(past))


def _simulated(config: Config, seeds: Sequence[int], room: int = 2) -> np.ndarray:
    """By run, year, level and measure."""
    try:
        simulation, tenure = Simulation(config, seeds, room=room), []
        for org in simulation.states():
            for roster in org.rosters.values() if org.step % STEPS_A_YEAR == 0 else ():
                firm = np.arange(len(seeds)).repeat(roster.sizes)
                total = np.bincount(firm, org.tenure(roster.ids), len(seeds))
                tenure.append((rates.ratio(total, roster.sizes) + 0.5) / STEPS_A_YEAR)
        flows = simulation.run().flows[:, 1:]
    except OutOfIdsError:
        return _simulated(config, seeds, 2 * room)
    flows = flows.reshape(len(seeds), -1, STEPS_A_YEAR, *flows.shape[2:]).sum(axis=2)
    served = np.reshape(tenure, (-1, config.n_levels, len(seeds)))[1:].transpose(2, 0, 1)
    promoted_from = np.roll(flows[..., PROMOTIONS], -1, axis=2)
    return np.stack([flows[..., EXITS], promoted_from, flows[..., HIRES], served], axis=-1)


def _long(fitted: Fitted, years: list[Period], columns: dict[str, np.ndarray]) -> pl.DataFrame:
    """Without what the export cannot show, and the promotions that the top level cannot have."""
    levels = fitted.levels
    year, level, measure = np.indices(columns["observed"].shape).reshape(3, -1)
    table = pl.DataFrame(
        {
            "year": np.array([date_of(one.until).year for one in years])[year],
            "level": levels["level"].gather(level),
            "measure": np.array(MEASURES)[measure],
            **{name: values.ravel() for name, values in columns.items()},
        }
    )
    is_shown = np.ones((levels.height, len(MEASURES)), bool)
    is_shown[-1, MEASURES.index("promotions")] = False
    is_shown[:, MEASURES.index("tenure")] = levels["tenure"].is_not_null()
    if fitted.firm.tally.hires is None:
        is_shown[:, 1:] = False
    return table.filter(is_shown[level, measure]).drop_nans()
