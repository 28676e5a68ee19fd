"""What a decision says of where its inputs are from. Nothing here is simulated."""

import shutil

import pytest
from helpers import ROOT

from petersim.api.deciding import planned
from petersim.listener import Listener


def decision_on(source, **keys):
    return planned(source, {"draws": 128, **keys}, Listener())[0].request.options.decision


@pytest.mark.parametrize("name", ["sales_force", "examples/software_firm.csv"])
def test_the_figures_of_an_example_are_guesses(name):
    decision = decision_on(name)
    assert decision.beliefs["exit_rate"].source == "guess: made up for this example"
    assert not any(one.source.startswith("yours") for one in decision.beliefs.values())
    assert decision.about.name.startswith("the example ")


def test_those_of_a_copy_are_yours(tmp_path):
    decision = decision_on(shutil.copy(ROOT / "examples/sales_force.csv", tmp_path))
    assert decision.beliefs["exit_rate"].source.startswith("yours: ")
    assert decision.about.name == "sales_force.csv"
