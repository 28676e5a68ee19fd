"""The advice, and the value of information, from each option's gain in each draw.

The expected value of partial perfect information (EVPPI) of an input x is what a firm can expect
to gain by learning x before it chooses among the options d:

    EVPPI(x) = E[max over d of E[gain(d) | x]] - max over d of E[gain(d)]

It is the column `worth_knowing`. The inner expectation is estimated by regression, as in Strong,
Oakley and Brennan (2014), Medical Decision Making 34(3).
"""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from petersim.decision.options import STATUS_QUO
from petersim.decision.ranges import Draws

MOST_PIECES, DRAWS_PER_SLOPE = 5, 8  # With fewer draws, a line would follow their noise.
LIKELY = 2.33  # A flip is reported only among the 98% of draws whose score is within this.
GOOD_ODDS = 0.8
FLIPS = {"name": pl.String, "value": pl.Float64, "above": pl.Boolean, "option": pl.String}


def options_table(names: list[str], gains: np.ndarray, costs: np.ndarray) -> pl.DataFrame:
    """Return a row per option, with its mean gain and cost, its 90% range and its chances.

    `gains` and `costs` are by draw and option. Options that tie share the chance of being best.
    """
    low, high = np.quantile(gains, [0.05, 0.95], axis=0)
    is_best = gains == gains.max(axis=1, keepdims=True)
    return pl.DataFrame(
        {
            "option": names,
            "gain": gains.mean(axis=0),
            "cost": costs.mean(axis=0),
            "gain_low": low,
            "gain_high": high,
            "chance_gain": (gains > 0).mean(axis=0),
            "chance_best": (is_best / is_best.sum(axis=1, keepdims=True)).mean(axis=0),
        }
    )


def advice(options: pl.DataFrame) -> str:
    """Return the name of the option to advise, from `options_table`.

    It has the highest expected gain among the options whose whole 90% range is a gain, or else
    among those that gain with a chance of `GOOD_ODDS`. Failing both, it is the status quo.
    """
    ranked = options.sort("gain", descending=True)
    clear = ranked.filter(pl.col("gain_low") > 0)
    likely = ranked.filter(pl.col("chance_gain") >= GOOD_ODDS, pl.col("gain") > 0)
    return str(next(iter([*clear["option"], *likely["option"]]), STATUS_QUO))


def inputs_tables(
    draws: Draws, options: pl.DataFrame, gains: np.ndarray
) -> dict[str, pl.DataFrame]:
    """Return the tables `assumptions`, with each input's EVPPI, and `flips`.

    `options` is from `options_table`, and `gains` is by draw and option.
    """
    beliefs, names = draws.beliefs, options["option"].to_list()
    # Where nothing is advised, it is the best bet that the brief names.
    advised = names.index(advice(options)) or int(gains.mean(axis=0).argmax())
    uncertain = {name: draws.scores[name] for name, one in beliefs.items() if one.low < one.high}
    expected = conditional_gains(uncertain, gains)
    assumptions = [
        {"name": name}
        | one.model_dump(exclude={"levels"})
        | {"worth_knowing": evppi(expected[name]) if name in expected else 0.0}
        for name, one in beliefs.items()
    ]
    turns = [
        (name, value, is_above, names[option])
        for name, score in uncertain.items()
        for value, is_above, option in flips(draws[name], score, expected[name], advised)
    ]
    return {
        "assumptions": pl.DataFrame(assumptions),
        "flips": pl.DataFrame(turns, FLIPS, orient="row"),
    }


def conditional_gains(scores: Mapping[str, np.ndarray], gains: np.ndarray) -> dict[str, np.ndarray]:
    """Estimate E[gain | x] by draw and option, for each input x.

    The model is additive: gain = mean + f1(x1) + f2(x2) + ... + error, where each f is piecewise
    linear in the input's normal score and has mean zero. The inputs are independent, so
    E[gain | x1] = mean + f1(x1). They are fitted together by least squares, since the variance
    that the others explain would otherwise be noise, and noise inflates an EVPPI.
    """
    if not scores:
        return {}
    pieces = np.clip(len(gains) // (DRAWS_PER_SLOPE * len(scores)), 1, MOST_PIECES)
    knots = np.array([-4, *np.linspace(-2.2, 2.2, pieces + 1)[1:-1], 4])
    hats = [
        np.column_stack([np.interp(score, knots, peak) for peak in np.eye(knots.size)[1:]])
        for score in scores.values()
    ]
    hats, mean = [hat - hat.mean(axis=0) for hat in hats], gains.mean(axis=0)
    slopes = np.linalg.lstsq(np.hstack(hats), gains - mean)[0]
    parts = zip(scores, hats, np.split(slopes, len(hats)), strict=True)
    return {name: mean + hat @ slope for name, hat, slope in parts}


def evppi(expected: np.ndarray) -> float:
    """Return an input's EVPPI, in the unit of the gains, from its `conditional_gains`."""
    return max(0.0, float(expected.max(axis=1).mean() - expected.mean(axis=0).max()))


def flips(
    values: np.ndarray, score: np.ndarray, expected: np.ndarray, advised: int
) -> Iterator[tuple[float, bool, int]]:
    """Yield the thresholds of an input beyond which an option other than the advised one leads.

    Each is the input's value, whether the other option leads above it, and that option's index.
    """
    order = np.argsort(score)
    order = order[np.abs(score[order]) < LIKELY]
    values, leader = values[order], expected[order].argmax(axis=1)
    turns = np.flatnonzero((leader[1:] != leader[:-1]) & (values[1:] > values[:-1]))
    if turns.size and leader[turns[0]] != advised:
        yield float(values[turns[0] + 1]), False, int(leader[turns[0]])
    if turns.size and leader[turns[-1] + 1] != advised:
        yield float(values[turns[-1] + 1]), True, int(leader[turns[-1] + 1])
