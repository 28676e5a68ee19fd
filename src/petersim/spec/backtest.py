"""What a backtest is made of. It holds figures of whole levels, and none of a person."""

from typing import Annotated, Any

from pydantic import Field, model_validator

from petersim.spec.kinds import Keys, Positive

MEASURES = ("exits", "promotions", "external_hires", "tenure")
# Real people also leave in their first year. In yearly steps a large firm's tenure would drift.
STEPS_A_YEAR = 4

# A year, and its figures by level and measure. None is what is not tested.
Years = Annotated[list[tuple[int, list[list[float | None]]]], Field(min_length=1)]


class Backtesting(Keys):
    export: str
    """Its name."""
    period: str
    """That which was fitted on."""
    levels: list[str]
    """Their names."""
    before: Years
    """What happened in the last years that were fitted on."""
    after: Years
    """And in those that are tested."""
    draws: Annotated[list[dict[str, Any]], Field(min_length=1)]
    """The keys of each firm that the fit leaves possible."""
    seeds_each: Annotated[Positive, Field(le=1000)]
    """The runs of each."""
    notes: list[str] = Field(default_factory=list)
    """On how the export was read."""
    warnings: list[str] = Field(default_factory=list)
    """Likewise."""

    @model_validator(mode="after")
    def _whole(self) -> "Backtesting":
        for _, figures in (*self.before, *self.after):
            if [len(level) for level in figures] != [len(MEASURES)] * len(self.levels):
                raise ValueError("each year must have four figures for each level")
        return self

    @property
    def runs(self) -> int:
        return len(self.draws) * self.seeds_each
