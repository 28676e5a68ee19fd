"""Someone whose promotion fails keeps the rank, and moves sideways into work like their old job."""

import numpy as np


class Sideways:
    """Those who drop by `tau` or more on promotion find such a post with the chance `openings`."""

    def __init__(self, openings=0.5, tau=0.05):
        self.openings, self.tau = openings, tau

    def respond(self, org, promoted):
        drop = promoted.performance_before - org.performance(promoted.ids)
        failing = promoted.ids[drop >= self.tau]
        movers = failing[org.uniform("opening", failing) < self.openings]
        levels = org.level(movers)
        for level in np.unique(levels):
            org.move_sideways(movers[levels == level], org.weights(level - 1))
