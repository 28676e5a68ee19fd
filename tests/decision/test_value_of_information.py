"""The worth of knowing an input, against closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from petersim.decision import value_of_information
from petersim.decision.ranges import Draws, assumed, inputs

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
