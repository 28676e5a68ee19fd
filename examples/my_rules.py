"""A strategy and a policy of one's own. docs/custom-rules.md explains them."""

import numpy as np


class Leaders:
    """Promote on a blend of performance and management skill."""

    def __init__(self, weight=0.5):
        self.weight = weight

    def score(self, pool):
        return (1 - self.weight) * pool.performance + self.weight * pool.skill("management")


def coach_the_struggling(org, promoted, gain=0.1):
    """Coach only those whose performance fell on promotion."""
    fell = org.performance(promoted.ids) < promoted.performance_before
    org.train(promoted.ids[fell], gain * np.equal(org.skill_names, "management"))
