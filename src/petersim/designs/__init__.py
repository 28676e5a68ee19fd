"""The kinds of study: which runs each asks for, and what it makes of them."""

from petersim.compose.request import Request
from petersim.designs.backtest import BacktestDesign
from petersim.designs.decision import Decision
from petersim.designs.design import Design
from petersim.designs.grid import Grid
from petersim.designs.robustness import RobustnessDesign
from petersim.designs.search import Search
from petersim.designs.sensitivity import SensitivityDesign

DESIGNS: dict[str, type[Design]] = {
    design.kind: design
    for design in (Grid, SensitivityDesign, Search, RobustnessDesign, Decision, BacktestDesign)
}


def design_of(request: Request) -> Design:
    """A study that has passed every check, and of which nothing is written yet."""
    kind = next((kind for kind in DESIGNS if getattr(request.options, kind, None)), Grid.kind)
    return DESIGNS[kind](request)
