"""The keys of the firm: its size, its levels and their roles."""

from typing import Annotated, Literal

from pydantic import Field

from petersim.spec.declaration import Need, condition
from petersim.spec.kinds import WORD, Count, Keys, Positive, Text, Unit

MAX_AGENTS = 100_000_000
MAX_STEPS = 100_000
MAX_LEVELS = 20
MAX_SKILLS = 16
MAX_YEARS = 10_000

Years = Annotated[Count, Field(le=MAX_YEARS)]


class Regime(Keys):
    name: Text = "custom"
    weights: dict[Text, tuple[Unit, ...]]

    def __hash__(self) -> int:
        return hash(tuple(self.weights.items()))  # in order, which matters to the draws


PAPER_TENURE = ((0, 3), (2, 5), (4, 7), (6, 10), (8, 12))
BY_LEVEL = {"by_level": True, "depth": 1, "hashed": False}
NO_HEADCOUNTS = Need("no headcounts", lambda c: c.headcounts is None)


class Firm(Keys):
    regime: Regime = condition("A", hashed=False, agree_on=lambda c: (c.skills, c.n_levels))
    """Role weights. Change a row with `regime.weights.tech=[...]`."""
    n_agents: Annotated[Positive, Field(le=MAX_AGENTS)] = condition(
        100_000, first=True, hashed=False
    )
    """Seats in all."""
    steps: Annotated[Count, Field(le=MAX_STEPS)] = condition(100, first=True, batches=False)
    """The horizon. A step is the period of the exit rates, usually a year."""
    shares: tuple[Unit, ...] = condition(
        (0.40, 0.25, 0.20, 0.10, 0.05), needs=NO_HEADCOUNTS, **BY_LEVEL
    )
    """Share of the seats by level."""
    headcounts: tuple[Count, ...] | None = condition(None, **BY_LEVEL)
    """Seats by level, in place of `shares`. `n_agents` defaults to their sum."""
    tenure_ranges: tuple[tuple[Years, Years], ...] = condition(
        PAPER_TENURE, by_level=True, depth=2, batches=False
    )
    """Founders' tenure, spread over the levels if unset."""
    level_names: tuple[Text, ...] | None = condition(None, **BY_LEVEL)
    """Names, lowest first. They also give the order of the levels in a file."""
    mismatch: Unit | None = condition(None, hashed=False)
    """Role weights blended from regime B (0) to A (1), in place of `regime`."""
    founding: Annotated[Literal["qualified", "random"], WORD] = condition(
        "qualified", batches=False
    )
    """Whether founders need to qualify for the upper levels, as in the paper."""
