"""The option to promote on an assessment of how well people fit the next job."""

import numpy as np

from petersim.decision.options.option import Option, lost_effort, seats_below_top
from petersim.decision.world import Change, DrawnWorld, RunKeys


class Potential(Option):
    words = "promote on an assessment for the next job"
    meaning = "All below the top are assessed each year, and the best fit gets the seat."
    assumes = ("effort_loss", "assessment_validity", "assessment_fade", "assessment_price")

    def run_keys(self, world: DrawnWorld) -> RunKeys:
        """Return keys with the assessment's validity averaged over the years in the new job.

        An assessment goes stale, but a run has one validity. Gains are in proportion to validity,
        so the mean will do. Year k in the job (from 0) is weighted by the person-years spent in
        it within a horizon of T years, which are in proportion to (T - k) * retention ** k.
        """
        years = np.arange(world.config.steps)
        retention = 1 - world.run_keys["attrition"][:, 1:].mean(axis=1, keepdims=True)
        person_years = (years.size - years) * retention**years
        unfaded = (1 - world.fade_beyond_drift("assessment_fade")[:, None]) ** years
        validity = world.draws["assessment_validity"] * np.average(unfaded, 1, person_years)
        return {"strategy": "potential", "validity": validity}

    def cost(self, world: DrawnWorld, change: Change) -> np.ndarray:
        return lost_effort(world, change) + world["assessment_price"] * seats_below_top(change)
