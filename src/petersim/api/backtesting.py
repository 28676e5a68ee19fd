"""A backtest, as Python users see it."""

from datetime import date
from typing import TYPE_CHECKING, Any, Unpack

import polars as pl

from petersim.api.fitting import Fit, reading_keys, sources_of
from petersim.api.keys import BacktestKeys
from petersim.api.signature import spell_out
from petersim.api.values import plain
from petersim.designs.backtest import Tested, run_backtest
from petersim.listener import Listener
from petersim.spec.catalogue import root
from petersim.spec.kinds import validated
from petersim.spec.study import Options

if TYPE_CHECKING:
    from petersim.views.charts.figure import Chart


class Backtest:
    """What happened after a day, against what the model expected from the years before it."""

    def __init__(self, tested: Tested) -> None:
        self._tested, self._warnings = tested, tested.fitted.warnings
        self.table: pl.DataFrame = tested.table
        """A row per year, level and measure: observed, expected, and the 90% band."""
        self.errors: pl.DataFrame = tested.errors
        """A row per measure: figures inside the band, and the error beside last year's."""
        self.fit: Fit = Fit(tested.fitted)
        """Of the years before."""

    def chart(self) -> "Chart":
        from petersim.views.backtest import backtest_figure

        return backtest_figure(self._tested).altair()

    def __repr__(self) -> str:
        from petersim.views.backtest import backtest_table, verdict
        from petersim.views.plain import as_text

        return as_text(backtest_table(self._tested), verdict(self._tested), self._warnings)

    def _repr_html_(self) -> str:
        from petersim.views.backtest import backtest_table, verdict
        from petersim.views.plain import as_html

        more = ["More: .chart() draws it, and .table and .errors are data frames."]
        return as_html(backtest_table(self._tested), verdict(self._tested), more, self._warnings)


def backtest(
    source: Any, until: date | str | int | None = None, **keys: Unpack[BacktestKeys]
) -> Backtest:
    """Fit an export up to `until`, simulate the years after, and compare with what happened.

    It takes the keys of `fit`, and `strategy` (random) and `seed`. Without `until`, the last
    third of the years is held out, up to five.

    >>> backtest("examples/history.csv", until=2021).table
    """
    tested = tested_with(source, {**keys, "until": until})
    for warning in tested.fitted.warnings:
        Listener().warn(warning)
    return Backtest(tested)


spell_out(backtest, BacktestKeys, strategy="random")


def tested_with(source: Any, keys: dict[str, Any]) -> Tested:
    seed = validated(Options, {"seed": keys.pop("seed", Options().seed)}).seed
    rule = {key: plain(keys.pop(key)) for key in list(keys) if root(key) == "strategy"}
    return run_backtest(sources_of(source), reading_keys(keys), rule, seed)
