"""The kinds of study: which runs each asks for, and what it makes of them."""

from importlib import import_module

from petersim.compose.request import Request
from petersim.designs.design import Design

# By kind: its module and its class. Some need heavy libraries, so each is loaded when it is used.
DESIGNS = {
    "sweep": ("grid", "Grid"),
    "sensitivity": ("sensitivity", "SensitivityDesign"),
    "optimise": ("search", "Search"),
    "robustness": ("robustness", "RobustnessDesign"),
    "decision": ("decision", "Decision"),
    "backtest": ("backtest", "BacktestDesign"),
}


def design_for(kind: str) -> type[Design]:
    module, name = DESIGNS[kind]
    design: type[Design] = getattr(import_module(f"{__name__}.{module}"), name)
    return design


def design_of(request: Request) -> Design:
    """A study that has passed every check, and of which nothing is written yet."""
    kind = next((kind for kind in DESIGNS if getattr(request.options, kind, None)), "sweep")
    return design_for(kind)(request)
