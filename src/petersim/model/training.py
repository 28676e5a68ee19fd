"""Training: what a course adds, when it is delivered, and who gets a place."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from petersim.model.organisation import Organisation, Promoted
from petersim.model.quota import Quota

Basis = Callable[[Organisation], np.ndarray]
Delivery = Callable[[Organisation, np.ndarray, np.ndarray], None]

# The skill c that a course's gain k * c * (1 - c) is computed from.
BASES: dict[str, Basis] = {
    "fixed": lambda org: org.agents.skills_as_hired,
    "dynamic": lambda org: org.agents.skills,
}


class Instalments:
    """Delivers a course's gain in equal parts: one at once, the others in the next steps."""

    def __init__(self, parts: int) -> None:
        self.parts = parts
        self.courses: deque[tuple[int, np.ndarray, np.ndarray]] = deque()

    def __call__(self, org: Organisation, ids: np.ndarray, gain: np.ndarray) -> None:
        org.change_skills(ids, gain / self.parts)
        self.courses.append((org.step, ids, gain / self.parts))

    def continue_courses(self, org: Organisation) -> None:
        while self.courses and self.courses[0][0] + self.parts <= org.step:
            self.courses.popleft()
        for began, ids, part in self.courses:
            if began < org.step:
                employed = org.agents.level[ids] > 0
                org.change_skills(ids[employed], part[employed])


@dataclass(frozen=True)
class Training:
    intensity: np.ndarray  # k for each skill; 0 for those that are not trained
    basis: Basis
    deliver: Delivery
    places: Quota

    def __call__(self, org: Organisation, promoted: Promoted) -> None:
        """As a policy: train the promoted, the largest drops first."""
        drop = promoted.performance_before - org.performance(promoted.ids)
        self.train(org, promoted.ids, need=drop)

    def train(self, org: Organisation, ids: np.ndarray, need: np.ndarray) -> None:
        ids = self.places.admit(org.step, ids, need)
        skill = self.basis(org).take(ids, axis=0)
        self.deliver(org, ids, self.intensity * skill * (1 - skill))
        org.ledger.trainings[org.step] += ids.size


@dataclass(frozen=True)
class PeriodicTraining:
    """A course for everyone every few steps, the weakest performers first."""

    every: int
    training: Training

    def __call__(self, org: Organisation) -> None:
        if org.step % self.every == 0:
            ids = org.employees()
            self.training.train(org, ids, need=-org.performance(ids))
