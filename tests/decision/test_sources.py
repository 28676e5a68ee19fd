"""What a decision says of where its inputs are from. Nothing here is simulated."""

import shutil

import polars as pl
import pytest
from careers import leavers, live
from helpers import ROOT

import petersim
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


def test_a_ladder_brings_the_warnings_of_its_fit(tmp_path):
    export = pl.DataFrame({"Grade": [1] * 40 + [2] * 10, "Left": ["yes", "no"] * 25})
    with pytest.warns(petersim.PetersimWarning) as warned:
        ladder = petersim.fit(export).save(tmp_path / "firm.csv")
    with pytest.warns(petersim.PetersimWarning, match="50% of the rows are leavers"):
        assert decision_on(ladder).about.warnings == (str(warned[0].message),)


def test_an_older_ladder_leaves_out_drift_and_foresight_and_says_so():
    with pytest.warns(petersim.PetersimWarning, match="Fit the export again"):
        decision = decision_on(ROOT / "tests/fixtures/first_ladder.csv")
    assert not {"persistence", "foresight"} & decision.beliefs.keys()


def test_a_fitted_ladder_may_be_edited(tmp_path):
    ladder = petersim.fit(leavers(live(0, since=2020, past=5))).save(tmp_path / "firm.csv")
    edited = pl.read_csv(ladder).with_columns(pay=pl.Series(["$40,000", "$60,000", "$90,000"]))
    edited.drop("growth", "promotion_rate").write_csv(ladder)
    sources = {name: one.source for name, one in decision_on(ladder).beliefs.items()}
    assert [sources[name].startswith("measured") for name in ("exit_rate", "growth")] == [1, 0]
    assert "pay_step" not in sources
