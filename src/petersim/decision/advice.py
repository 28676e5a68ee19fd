"""The table of options, and the rule that picks the advice from it.

The advice is the option with the highest *cautious gain*: its expected gain when every loss counts
`LOSS_WEIGHT` times. The status quo's is 0, so a change is advised only if its expected gains are
more than that many times its expected losses.
"""

from collections.abc import Mapping

import numpy as np
import polars as pl

from petersim.decision.costs_and_gains import Accounts
from petersim.decision.options import STATUS_QUO

LOSS_WEIGHT = 3
GOOD_ODDS = 0.8


def cautious(gains: np.ndarray) -> np.ndarray:
    return np.where(gains < 0, LOSS_WEIGHT * gains, gains)


def options_table(accounts: Mapping[str, Accounts]) -> pl.DataFrame:
    """Return a row per option, with its expected amounts, its 90% range and its chances.

    A draw in which an option changes nothing is neither a gain nor a loss. Options that tie share
    the chance of being best.
    """
    gains = np.column_stack([one.gain for one in accounts.values()])
    low, high = np.quantile(gains, [0.05, 0.95], axis=0)
    is_best = gains == gains.max(axis=1, keepdims=True)
    return pl.DataFrame(
        {
            "option": list(accounts),
            "gain": gains.mean(axis=0),
            "cost": [one.cost.mean() for one in accounts.values()],
            "gain_low": low,
            "gain_high": high,
            "chance_gain": (gains > 0).mean(axis=0),
            "chance_best": (is_best / is_best.sum(axis=1, keepdims=True)).mean(axis=0),
            "chance_loss": (gains < 0).mean(axis=0),
            "cautious_gain": cautious(gains).mean(axis=0),
            "cash_out": [one.cash.sum(axis=1).mean() for one in accounts.values()],
            "output_gained": [one.output.sum(axis=1).mean() for one in accounts.values()],
            "payback_year": pl.Series(
                [one.payback_year for one in accounts.values()], dtype=pl.Int64
            ),
        }
    )


def advice(options: pl.DataFrame) -> str:
    """Return the name of the option to advise, from `options_table`."""
    if "cautious_gain" not in options:
        return _as_first_released(options)
    return str(options["option"][int(options["cautious_gain"].to_numpy().argmax())])


def leader(options: pl.DataFrame) -> str:
    """Return the advised option, or else the change that comes nearest to being advised."""
    if (advised := advice(options)) != STATUS_QUO:
        return advised
    changes = options.filter(pl.col("option") != STATUS_QUO)
    score = "cautious_gain" if "cautious_gain" in options else "gain"
    return str(changes["option"][int(changes[score].to_numpy().argmax())])


def _as_first_released(options: pl.DataFrame) -> str:
    """Return the advice that an older stored decision gave: a sure gain, or else a likely one."""
    ranked = options.sort("gain", descending=True)
    clear = ranked.filter(pl.col("gain_low") > 0)
    likely = ranked.filter(pl.col("chance_gain") >= GOOD_ODDS, pl.col("gain") > 0)
    return str(next(iter([*clear["option"], *likely["option"]]), STATUS_QUO))
