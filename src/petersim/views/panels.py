"""A study's configurations, in the sets that are shown together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from petersim.analysis.seeds import stored_by_seed
from petersim.analysis.statistics import Ranking, rank
from petersim.plan.manifest import Manifest
from petersim.store.study import StoredStudy


@dataclass(frozen=True)
class Panel:
    name: str
    names: dict[int, str]  # by position among the study's entries
    baseline: int | None
    outcome: np.ndarray  # member, seed
    goal: str

    @cached_property
    def members(self) -> list[int]:
        return list(self.names)

    @cached_property
    def ranking(self) -> Ranking:
        return rank(self.outcome, self.goal)

    @cached_property
    def ranked(self) -> list[int]:
        return [self.members[row] for row in self.ranking.order]

    def leading(self, most: int) -> list[int]:
        """The best, in order, and the baseline wherever it stands."""
        ranked = self.ranked
        if self.baseline in ranked[most:]:
            return [*ranked[: most - 1], self.baseline]
        return ranked[:most]


def panels_of(study: StoredStudy) -> list[Panel]:
    manifest = study.manifest
    outcome = stored_by_seed(study, manifest.outcome)
    if not is_compared(manifest):
        labels = dict(enumerate(manifest.entries.labels))
        return [Panel("", labels, None, outcome, manifest.goal)]
    return [
        Panel(
            group.name,
            dict(zip(group.members, group.names, strict=True)),
            group.baseline,
            outcome[group.members],
            manifest.goal,
        )
        for group in manifest.groups
    ]


def is_compared(manifest: Manifest) -> bool:
    return any(group.members != [group.baseline] for group in manifest.groups)


def spaced(count: int, most: int) -> list[int]:
    """Up to `most` positions, from the first to the last."""
    return sorted({round(at) for at in np.linspace(0, count - 1, min(count, most))})
