"""The accounts: an option's costs and gains are added up here, and turned into money.

For one draw, with t the year (from 1) and l the level:

    benefit[t, l] = output_spread * extra performance in SDs + the option's own benefit
    cost[t, l]    = exit_cost * extra exits + the option's own cost
    gain          = sum over t and l of (benefit - cost) * pay[l] / (1 + discount_rate) ** t

"Extra" is against the status quo. Benefits and costs are in years of the level's pay, because a
year of average work is taken to be worth its pay.
"""

from collections.abc import Sequence

import numpy as np

from petersim.decision.options import Option
from petersim.decision.world import Change, DrawnWorld


def gain_and_cost(
    parts: Sequence[Option], world: DrawnWorld, change: Change
) -> tuple[np.ndarray, np.ndarray]:
    """Return an option's net gain and its cost, each as a present value for every draw.

    `parts` has one option, or the several that are combined. The amounts are in the currency of
    the firm's pay. If its pay is not known, they are shares of one year's payroll.
    """
    benefit = world["output_spread"] * change.extra("performance_in_sds")
    cost = world["exit_cost"] * change.extra("exits")
    for part in parts:
        benefit = benefit + part.benefit(world, change)
        cost = cost + part.cost(world, change)
    discount = discount_factors(world.config.discount_rate, world.config.steps)
    to_money = world.scaled_pay * discount[:, None]
    return ((benefit - cost) * to_money).sum(axis=(1, 2)), (cost * to_money).sum(axis=(1, 2))


def discount_factors(rate: float, years: int) -> np.ndarray:
    """Return the present value of 1 that is paid at the end of each year."""
    return (1 + rate) ** -np.arange(1.0, years + 1)
