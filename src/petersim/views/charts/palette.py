"""A rule has one colour everywhere. The colours are Okabe and Ito's and Paul Tol's safe ones."""

import zlib
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

BY_STRATEGY = {
    "merit": "#0072B2",
    "seniority": "#E69F00",
    "hybrid": "#56B4E9",
    "random": "#000000",
    "potential": "#882255",
    "worst": "#999933",
    "measured": "#777777",
}
MERIT_WITH = {
    "demotion": "#D55E00",
    "training": "#009E73",
    "both": "#CC79A7",
    "second_ladder": "#6F4C9B",
}
USERS = ("#332288", "#44AA99", "#AA4499", "#117733")
SKILLS = ("#332288", "#DDCC77", "#44AA99", "#CC6677", "#88CCEE", "#117733", "#AA4499", "#999933")
DASHES = ((1, 0), (7, 3), (2, 2), (9, 3, 2, 3), (14, 5), (1, 5))
GAIN, DROP, MUTED = "#0072B2", "#D55E00", "#c4c4c4"


def colour(columns: Mapping[str, Any]) -> str:
    """That of its strategy; merit, the paper's base, has one for each policy."""
    strategy, policy = columns["strategy"], columns["policy"]
    if strategy == "merit" and policy != "none":
        return MERIT_WITH.get(policy) or _users(policy)
    return BY_STRATEGY.get(strategy) or _users(strategy)


def _users(name: str) -> str:
    return USERS[zlib.crc32(name.encode()) % len(USERS)]


def told_apart(colours: Sequence[str]) -> list[str]:
    """Where there are no dashes, a colour that is taken gives way to the next that no rule has."""
    every = dict.fromkeys([*BY_STRATEGY.values(), *MERIT_WITH.values(), *USERS])
    spare = cycle([shade for shade in every if shade not in set(colours)] or every)
    firsts = {shade: at for at, shade in reversed(list(enumerate(colours)))}
    return [shade if firsts[shade] == at else next(spare) for at, shade in enumerate(colours)]


def dashes(colours: Sequence[str]) -> tuple[tuple[int, ...], ...]:
    """Lines that share a colour differ in their dashes."""
    seen: Counter[str] = Counter()
    patterns = []
    for shade in colours:
        patterns.append(DASHES[seen[shade] % len(DASHES)])
        seen[shade] += 1
    return tuple(patterns)
