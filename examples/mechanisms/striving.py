"""People try harder where that raises their chance of promotion, and ease off once they have it.

After Lazear (2004), "The Peter Principle: A Theory of Decline", Journal of Political Economy
112(S1), in which those near the bar work hardest. The form here is our own.
"""

import numpy as np

BANDS = 10


class Striving:
    """Effort is `strength` times the chance of promotion that one tenth higher a rank would add.

    People learn those chances from the firm's own promotions so far.
    """

    traits = ("effort", "band", "band_level")

    def __init__(self, strength=0.3):
        self.strength = strength
        self.seen, self.won = np.zeros((2, 64, BANDS))  # They are by level and band.

    def respond(self, org, promoted):
        level, band = (org.trait(name, promoted.ids).astype(int) for name in ("band_level", "band"))
        np.add.at(self.won, (level, band), 1)
        org.set_trait("effort", promoted.ids, 0)

    def step(self, org):
        for level in range(1, org.n_levels):
            ids = org.roster(level)
            chance = self.won[level] / np.maximum(1, self.seen[level])
            incentive = np.gradient(chance).clip(min=0)
            ability = org.performance(ids) - org.trait("effort", ids)
            band = ability.argsort().argsort() * BANDS // max(1, ids.size)
            self.seen[level] += np.bincount(band, minlength=BANDS)
            org.set_trait("effort", ids, self.strength * incentive[band])
            org.set_trait("band", ids, band)
            org.set_trait("band_level", ids, level)

    def output(self, org, ids, performance):
        return performance + org.trait("effort", ids)


def effort(org):
    return org.trait("effort", org.employees()).mean()
