"""Promotion on an assessment of fit to the next job."""

import numpy as np

from petersim.decision.options.option import Unearned, below_the_top
from petersim.decision.world import Change, Keys, World


class Potential(Unearned):
    words = "promote on an assessment for the next job"
    meaning = "All below the top are assessed each year, and the best fit gets the seat."
    assumes = (*Unearned.assumes, "assessment_validity", "assessment_fade", "assessment_price")

    def keys(self, world: World) -> Keys:
        """Gains are in proportion to validity, so a run takes its mean over the years in a job."""
        years = np.arange(world.config.steps)
        stay = 1 - world.keys["attrition"][:, 1:].mean(axis=1, keepdims=True)
        held = (years.size - years) * stay**years
        left = np.average((1 - world.draws["assessment_fade"][:, None]) ** years, 1, held)
        return {"strategy": "potential", "validity": world.draws["assessment_validity"] * left}

    def cost(self, world: World, change: Change) -> np.ndarray:
        return super().cost(world, change) + world["assessment_price"] * below_the_top(change)
