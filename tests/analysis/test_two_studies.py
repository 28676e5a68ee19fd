"""Two stored studies against each other."""

import pytest
from helpers import sweep
from scipy import stats

TINY = {"n_agents": 300, "steps": 4, "n_jobs": 1, "strategy": ["merit", "random"]}


def final(study, strategy, seeds=None):
    rows = study.summary.filter(strategy=strategy)
    return [
        value
        for seed, value in rows["seed", "efficiency_final"].rows()
        if seed in (seeds or [seed])
    ]


def test_shared_seeds_are_paired_and_the_others_left_out(tmp_path, cli):
    first = sweep(tmp_path / "outputs", **TINY, seeds=6, name="a")
    second = sweep(tmp_path / "outputs", **TINY, seed=44, seeds=7, attrition_scale=3, name="b")
    rows = first.compare(second)
    assert rows["first"].to_list() == rows["second"].to_list() == ["A merit", "A random"]
    assert set(rows["differs_in"]) == {"attrition_scale: 1 to 3"}
    for row, rule in zip(rows.rows(named=True), TINY["strategy"], strict=True):
        test = stats.ttest_rel(*(final(study, rule, range(44, 48)) for study in (second, first)))
        found = (row["p_value"], row["difference_ci_low"], row["difference_ci_high"])
        assert found == pytest.approx((test.pvalue, *test.confidence_interval()))
    out = cli("compare", "a", "b", "-o", "gap.csv")[1]
    assert "Paired on the 4 seeds that both have; the other 5 are left out." in out
    assert len((tmp_path / "gap.csv").read_text().splitlines()) == 3


def test_without_shared_seeds_the_test_is_welchs(tmp_path):
    first, second = (sweep(tmp_path, **TINY, seed=seed, seeds=n) for seed, n in ((1, 20), (50, 30)))
    row = first.compare(second).row(0, named=True)
    test = stats.ttest_ind(final(second, "merit"), final(first, "merit"), equal_var=False)
    assert not row["paired"] and row["differs_in"] == ""
    assert test.pvalue <= row["p_value"] < 1.02 * test.pvalue
    found = (row["difference_ci_low"], row["difference_ci_high"])
    assert found == pytest.approx(test.confidence_interval(), rel=0.01)


def test_only_counterparts_meet_and_the_rest_are_named(tmp_path, cli):
    sweep(tmp_path / "outputs", **TINY, tau=[0.03, 0.05], name="a")
    sweep(tmp_path / "outputs", **TINY | {"strategy": "merit"}, tau=[0.05, 0.07], name="b")
    out = cli("compare", "a", "b")[1]
    assert "Of 1 pair: 1 tied." in out
    assert "In b, without a counterpart: A merit+demotion tau=0.07." in out
    assert "Did you mean 'cost'" in cli("compare", "a", "b", "--outcome", "costs")[2]
