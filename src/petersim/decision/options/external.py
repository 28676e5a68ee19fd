"""More hires from outside."""

import numpy as np

from petersim.decision.options.option import Option, below_the_top
from petersim.decision.world import Change, Keys, World

GIVEN_UP = 0.5  # of the seats that are filled from within today


class External(Option):
    words = "hire more from outside"
    meaning = "Half of the seats that are filled from within today go to outsiders, at higher pay."
    assumes = ("effort_loss", "outsider_premium", "outsider_edge")

    def keys(self, world: World) -> Keys:
        return {"external_shift": GIVEN_UP}

    def cost(self, world: World, change: Change) -> np.ndarray:
        effort = GIVEN_UP * world["effort_loss"] * below_the_top(change)
        return effort + world["outsider_premium"] * _more_outsiders(world, change)

    def benefit(self, world: World, change: Change) -> np.ndarray:
        return world["output_spread"] * world["outsider_edge"] * _more_outsiders(world, change)


def _more_outsiders(world: World, change: Change) -> np.ndarray:
    """Above the lowest level, and still there."""
    there = change.more("hires").astype(float)
    there[..., 0] = 0
    for year in range(1, there.shape[1]):
        there[:, year] += there[:, year - 1] * (1 - world.keys["attrition"])
    return there
