"""An option's runs, in money. A year's work is taken to be worth its pay, on average."""

from collections.abc import Sequence

import numpy as np

from petersim.decision.options import Option
from petersim.decision.world import Change, World


def gain_and_cost(
    parts: Sequence[Option], world: World, change: Change
) -> tuple[np.ndarray, np.ndarray]:
    """By draw, over the horizon and against the status quo. The gain is net of the cost."""
    better = world["output_spread"] * change.more("performance_in_sds")
    cost = world["exit_cost"] * change.more("exits")
    for part in parts:
        better = better + part.benefit(world, change)
        cost = cost + part.cost(world, change)
    worth = world.weight * discounts(world)[:, None]
    return ((better - cost) * worth).sum(axis=(1, 2)), (cost * worth).sum(axis=(1, 2))


def discounts(world: World) -> np.ndarray:
    return (1 + world.config.discount_rate) ** -np.arange(1.0, world.config.steps + 1)
