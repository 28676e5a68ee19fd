"""A user's policy, which acts after each step's promotions."""

import numpy as np
from numpy.typing import ArrayLike

from petersim.model.mechanism import Mechanism
from petersim.model.mechanisms.own.view import OrganisationView
from petersim.model.organisation import Organisation, Promoted


class OwnPolicy(Mechanism):
    looks_around = True

    def begin(self, org: Organisation) -> None:
        [_] = self.firms.seeds  # A run of a user's rule is a batch of its own.
        self.rule = self.config.policy.build()
        self.view = PolicyView(org, 0, self.random, "policy")

    def respond(self, org: Organisation, promoted: Promoted) -> None:
        promoted = self.under_policy(org, promoted)
        self.rule(self.view, Promoted(promoted.ids, org.rating_before(promoted)))


class PolicyView(OrganisationView):
    """A policy is a decision, so it sees ratings. Its arrays are copies that it may write to."""

    def performance(self, ids: ArrayLike) -> np.ndarray:
        return self.rating(ids)

    @staticmethod
    def _handed(array: np.ndarray) -> np.ndarray:
        return array
