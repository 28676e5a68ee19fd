"""Rules that apply at one step of the ladder, and the shortlist."""

import polars as pl
import pytest
from helpers import SMALL, simulate

FIRM = SMALL | {"luck": "keyed", "steps": 1, "attrition": 0.1}


def promoted(**keys):
    moves = simulate(**FIRM | keys).promotions.group_by("from_level").agg("agent_id")
    return {level: set(ids) for level, ids in moves.rows()}


def test_a_strategy_for_one_step_leaves_the_others_to_the_status_quo():
    mixed = promoted(strategy="random", strategy_from=2, status_quo="seniority", gate="hard")
    lottery, former = promoted(strategy="random"), promoted(strategy="seniority")
    assert mixed == former | {2: lottery[2]} != former


def test_a_policy_for_one_step_reaches_only_that_step():
    run = simulate(**FIRM, policy="both", training_intensity=0.1, external_shift=0.3, policy_from=2)
    flows = run.flows.filter(pl.col("level") > 1, step=1)
    assert flows.filter(pl.col("demotions") + pl.col("hires") > 0)["level"].to_list() == [3]
    assert (
        run.summary["trainings"]
        == flows.filter(level=3).select(pl.col("promotions") + pl.col("demotions")).item()
    )


@pytest.mark.parametrize(("shortlist", "like"), [(1, "merit"), (1000, "potential")])
def test_a_shortlist_lies_between_merit_and_assessing_everyone(shortlist, like):
    assert promoted(strategy="potential", shortlist=shortlist) == promoted(strategy=like)
