"""Each vacancy may go outside, to the best of a few applicants."""

import numpy as np

from petersim.kernels.skill_rows import perform
from petersim.model.mechanism import Mechanism
from petersim.model.organisation import Organisation


class ExternalHiring(Mechanism):
    def recruit(self, org: Organisation, level: int) -> None:
        share = self.numbers.external_share[:, level - 1]
        counts = self.luck.outside_seats(org, level, share)
        if not np.count_nonzero(counts):
            return
        recruits = org.agents.arrive(counts, level, org.step)
        hired, screening = self.luck.applicants(recruits, 0), self.numbers.external_screening
        for attempt in range(1, screening[counts > 0].max()):
            rows = np.flatnonzero((screening > attempt).repeat(counts))
            seats = org.people(recruits.ids[rows])
            skills, weights = self.luck.applicants(seats, attempt), seats.each(org.weights[level])
            is_better = _fit(skills, weights) > _fit(hired[rows], weights)
            hired[rows[is_better]] = skills[is_better]
        org.hire(level, recruits, hired)


def _fit(skills: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return perform(skills, np.arange(len(skills), dtype=np.int32), weights, 1)
