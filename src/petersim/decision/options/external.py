"""The option to fill more seats from outside the firm."""

import numpy as np

from petersim.decision.options.option import Option, lost_effort
from petersim.decision.world import Change, DrawnWorld, RunKeys

SHIFT = 0.5  # This share of the seats that are filled from within today goes to outsiders.


class External(Option):
    words = "hire more from outside"
    meaning = "Half of the seats that are filled from within today go to outsiders, at higher pay."
    assumes = ("effort_loss", "outsider_premium", "outsider_edge")

    def run_keys(self, world: DrawnWorld) -> RunKeys:
        return {"external_shift": SHIFT}

    def cost(self, world: DrawnWorld, change: Change) -> np.ndarray:
        premiums = world["outsider_premium"] * _extra_outsiders(world, change)
        return SHIFT * lost_effort(world, change) + premiums

    def benefit(self, world: DrawnWorld, change: Change) -> np.ndarray:
        return world["output_spread"] * world["outsider_edge"] * _extra_outsiders(world, change)


def _extra_outsiders(world: DrawnWorld, change: Change) -> np.ndarray:
    """Count the extra outside hires above the lowest level who have not left, in each year."""
    outsiders = change.extra("hires").astype(float)
    outsiders[..., 0] = 0
    for year in range(1, outsiders.shape[1]):
        outsiders[:, year] += outsiders[:, year - 1] * (1 - world.run_keys["attrition"])
    return outsiders
