"""The draws, the advice and the value of information, against closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from petersim.decision import value_of_information
from petersim.decision.ranges import Draws, assumed, inputs
from petersim.errors import ConfigError
from petersim.spec.beliefs import InputRange

RANGES = {"transfer": [-0.2, 0.2], "outsider_edge": [-1, 1], "exit_cost": [1, 2], "growth": 0}


def tables(draws, *gains):
    gains = np.column_stack([np.zeros(draws.count), *gains])
    options = value_of_information.options_table(
        ["status_quo", "merit", "random"][: gains.shape[1]], gains, gains
    )
    return options, *value_of_information.inputs_tables(draws, options, gains).values()


@pytest.mark.parametrize("mean", [-0.5, 0.1, 1])
def test_a_gain_that_is_linear_in_normal_inputs(mean):
    """Knowing one is worth the unit normal loss integral, times the SD that it explains."""
    draws = Draws(assumed(RANGES), 16_384, 0)
    luck = np.random.default_rng(0).standard_normal(draws.count)
    gain = mean + draws.scores["transfer"] + 2 * draws.scores["outsider_edge"] + luck
    options, assumptions, flips = tables(draws, gain)
    for sd, found in zip((1, 2, 0, 0), assumptions["worth_knowing"], strict=True):
        z = abs(mean) / max(sd, 1e-9)
        assert found == pytest.approx(sd * (norm.pdf(z) - z * norm.sf(z)), abs=0.015)
    assert options["chance_gain"][1] == pytest.approx(norm.cdf(mean / np.sqrt(6)), abs=0.015)
    [(_, value, is_above, option)] = flips.filter(name="outsider_edge").rows()
    assert value == pytest.approx(-mean / 2 / 1.645, abs=0.05)
    assert (is_above, option) == ((True, "merit") if mean < 0 else (False, "status_quo"))


def test_a_sure_gain_is_advised_before_a_likely_one_and_a_toss_up_never():
    draws = Draws(assumed(RANGES), 256, 0)
    bold, safe = 5 + 9 * draws.scores["transfer"], 2 + draws.scores["exit_cost"]
    assert value_of_information.advice(tables(draws, bold, safe)[0]) == "random"
    assert value_of_information.advice(tables(draws, bold + 4, safe)[0]) == "random"
    assert value_of_information.advice(tables(draws, bold + 4)[0]) == "merit"
    assert value_of_information.advice(tables(draws, bold)[0]) == "status_quo"
    assert tables(draws, bold, safe)[0]["chance_best"].sum() == pytest.approx(1)


@given(st.sampled_from(list(inputs())), st.integers(0, 99))
def test_draws_have_the_range_that_is_stated(name, seed):
    one = inputs()[name]
    drawn = Draws({name: one.unmeasured}, 1024, seed)[name]
    assert one.source.startswith(("published: ", "guess: "))
    assert one.limits[0] <= drawn.min() <= drawn.max() <= one.limits[1]
    error = np.quantile(drawn, [0.05, 0.5, 0.95]) - one.range
    assert np.abs(error).max() < 0.02 * np.ptp(one.range)


def test_the_first_draw_is_the_median_at_every_level():
    levels = ((0.0, 0.2, 0.6), (-0.4, 0.3, 0.8))
    transfer = InputRange(low=0.1, middle=0.25, high=0.5, source="-", levels=levels)
    draws = Draws({"transfer": transfer}, 128, 0)
    assert (draws["transfer"][0], *draws.by_level("transfer", 2)[0]) == (0.25, 0.2, 0.3)


def test_a_level_keeps_its_own_range_and_follows_the_firm_as_far_as_it_is_as_precise():
    levels = ((0.25, 0.3, 0.35), (0.1, 0.3, 0.5))
    transfer = InputRange(low=0.2, middle=0.3, high=0.4, source="-", levels=levels)
    draws = Draws({"transfer": transfer}, 8192, 0)
    by_level = draws.by_level("transfer", 2)
    ranges = np.quantile(by_level, [0.05, 0.5, 0.95], axis=0).T
    assert ranges == pytest.approx(np.array(levels), abs=0.01)
    assert np.corrcoef(draws["transfer"], by_level.T)[0, 1:] == pytest.approx([1, 0.5], abs=0.03)


@pytest.mark.parametrize(
    ("points", "expected", "levels", "kind"),
    [
        ({"high": 0.8}, (0, 0.1, 0.8), (-0.5, -0.3, 0.2), "your high end, otherwise measured"),
        ({"low": 0.2}, (0.2, 0.2, 0.6), (-0.3, -0.2, 0), "your low end and middle, otherwise"),
        ({"high": 0.2}, (0, 0.1, 0.2), (-0.5, -0.3, -0.3), "your high end"),
        ({"low": 0.7}, (0.7, 0.7, 0.7), None, "yours: as given"),
    ],
)
def test_one_point_of_a_range_moves_alone(points, expected, levels, kind):
    old = InputRange(low=0, middle=0.1, high=0.6, source="measured: x", levels=[(-0.5, -0.3, 0)])
    dotted = {f"transfer.{point}": value for point, value in points.items()}
    new = assumed({"transfer": points}, {"transfer": old})["transfer"]
    assert new == assumed(dotted, {"transfer": old})["transfer"]
    assert (new.low, new.middle, new.high) == expected
    assert new.levels == ((levels,) if levels else ())
    assert new.source.startswith(kind)


def test_every_input_has_a_unit():
    assert [name for name, one in inputs().items() if one.unit in ("", "%")] == []
    assert (inputs()["effort_loss"].unit, inputs()["effort_loss"].scale) == ("% of output", 100)


@pytest.mark.parametrize(
    "value",
    [
        *(-1.1, 1.1, [0, 1.1], [-1.1, 0], [0.2, 0.1], [0, 0.1, 0.2]),
        *({}, {"top": 0.5}, {"high": 1.1}, {"high": [0, 1]}, {"low": 0.5, "high": 0.4}),
    ],
)
def test_an_impossible_assumption_is_refused(value):
    with pytest.raises(ConfigError, match=r"assume\.transfer"):
        assumed({"transfer": value})


def test_a_gain_that_is_not_monotonic_has_its_worth_and_flips_at_both_ends():
    """For a standard normal z, E[max(0, 1 - z ** 2)] is twice the density at 1."""
    draws = Draws(assumed(RANGES), 4096, 0)
    _, assumptions, flips = tables(draws, 1.01 - draws.scores["outsider_edge"] ** 2)
    assert assumptions["worth_knowing"][1] == pytest.approx(2 * norm.pdf(1), abs=0.02)
    assert flips.filter(name="outsider_edge").drop("name").rows() == [
        (pytest.approx(-1 / 1.645, abs=0.06), False, "status_quo"),
        (pytest.approx(1 / 1.645, abs=0.06), True, "status_quo"),
    ]


def test_a_likely_gain_is_advised_however_small_but_not_if_it_loses_on_average():
    draws = Draws(assumed(RANGES), 128, 0)
    for loss, advised in ((0.01, "merit"), (1, "status_quo")):
        gain = np.where(np.arange(128) < 16, -loss, 0.01)
        assert value_of_information.advice(tables(draws, gain)[0]) == advised


def test_each_side_of_a_lopsided_range_is_half_a_normal_curve():
    drawn = Draws({"transfer": InputRange(low=0, middle=0.1, high=0.5, source="-")}, 4096, 0)
    reach = norm.ppf(0.75) / norm.ppf(0.95)
    quartiles = [0.1 - 0.1 * reach, 0.1 + 0.4 * reach]
    assert np.quantile(drawn["transfer"], [0.25, 0.75]) == pytest.approx(quartiles, abs=0.002)


def test_options_that_tie_share_the_chance_of_being_best():
    gains = np.array([[0, 0, -1], [0, 2, 2], [0, 1, 3], [0, -1, -1]])
    options = value_of_information.options_table(["status_quo", "merit", "random"], gains, gains)
    assert options["chance_best"].to_list() == [1.5 / 4, 1 / 4, 1.5 / 4]
    assert options["chance_gain"].to_list() == [0, 2 / 4, 2 / 4]
