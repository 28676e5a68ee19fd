"""From each option's gain in each draw: which to take, and what is worth finding out first."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from petersim.decision.options import STATUS_QUO
from petersim.decision.ranges import Draws

MOST_PIECES, DRAWS_PER_SLOPE = 5, 8  # with fewer draws, a line would follow their noise
LIKELY = 2.33  # scores within which a choice that flips is worth telling: 98% of the draws
GOOD_ODDS = 0.8
FLIPS = {"name": pl.String, "value": pl.Float64, "above": pl.Boolean, "option": pl.String}


def options_table(names: list[str], gains: np.ndarray, costs: np.ndarray) -> pl.DataFrame:
    """`gains` and `costs` are by draw and option."""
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
    """The best of the options whose whole range is a gain, or else of those that likely gain."""
    ranked = options.sort("gain", descending=True)
    clear = ranked.filter(pl.col("gain_low") > 0)
    likely = ranked.filter(pl.col("chance_gain") >= GOOD_ODDS, pl.col("gain") > 0)
    return str(next(iter([*clear["option"], *likely["option"]]), STATUS_QUO))


def inputs_tables(
    draws: Draws, options: pl.DataFrame, gains: np.ndarray
) -> dict[str, pl.DataFrame]:
    beliefs, names = draws.beliefs, options["option"].to_list()
    # Where nothing is advised, it is the best bet that the brief names.
    advised = names.index(advice(options)) or int(gains.mean(axis=0).argmax())
    uncertain = {name: draws.scores[name] for name, one in beliefs.items() if one.low < one.high}
    expected = expected_gains(uncertain, gains)
    assumptions = [
        {"name": name}
        | one.model_dump(exclude={"levels"})
        | {"worth_knowing": worth_knowing(expected[name]) if name in expected else 0.0}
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


def expected_gains(scores: Mapping[str, np.ndarray], gains: np.ndarray) -> dict[str, np.ndarray]:
    """For each input: the gains to expect, by draw and option, if only that input were known.

    One additive regression of broken lines gives them all (Strong, Oakley and Brennan 2014). Fitted
    together, the inputs take each other's noise away, which would pass for worth.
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


def worth_knowing(expected: np.ndarray) -> float:
    """Choosing once an input is known, against choosing now."""
    return max(0.0, float(expected.max(axis=1).mean() - expected.mean(axis=0).max()))


def flips(
    values: np.ndarray, score: np.ndarray, expected: np.ndarray, advised: int
) -> Iterator[tuple[float, bool, int]]:
    """Below or above which value of an input another option leads than the advised, and which."""
    order = np.argsort(score)
    order = order[np.abs(score[order]) < LIKELY]
    values, leader = values[order], expected[order].argmax(axis=1)
    turns = np.flatnonzero((leader[1:] != leader[:-1]) & (values[1:] > values[:-1]))
    if turns.size and leader[turns[0]] != advised:
        yield float(values[turns[0] + 1]), False, int(leader[turns[0]])
    if turns.size and leader[turns[-1] + 1] != advised:
        yield float(values[turns[-1] + 1]), True, int(leader[turns[-1] + 1])
