"""Batching changes no result, and a failure stays with its run."""

import os

import numpy as np
import polars as pl
import pytest
from helpers import SMALL, config_of, sweep
from hypothesis import given, settings
from hypothesis import strategies as st

import petersim
from petersim.compute import backends, batching
from petersim.model import batches
from petersim.plan.run import Runs, count_runs

CONFIGS = [config_of(n_agents=n, steps=s) for n, s in ((100, 5), (10**5, 100), (10**7, 100))]
CONFIGS += [config_of(world="steady", n_agents=n, steps=30) for n in (300, 10**5)]


@settings(max_examples=40)
@given(st.lists(st.tuples(st.sampled_from(CONFIGS), st.integers(1, 300))), st.integers(1, 9))
def test_batches_hold_each_run_once_and_little_work(sizes, workers):
    wanted = [Runs(str(at), "", config, range(n)) for at, (config, n) in enumerate(sizes)]
    cut = batching.batches_of(wanted, workers)
    found = [(runs.model_id, seed) for batch in cut for runs in batch for seed in runs.seeds]
    assert sorted(found) == sorted((runs.model_id, s) for runs in wanted for s in runs.seeds)
    for batch in cut:
        due = sum(map(batching.work_of, batching.families(batch)))
        assert count_runs(batch) == 1 or due <= 2 * batching.SHARED_WORK


def test_a_failing_run_does_not_take_its_batch_with_it(tmp_path, monkeypatch):
    whole, together = sweep(tmp_path / "whole", seeds=9).summary, batches.simulate_batches

    def unlucky(configs, seeds):
        assert 45 not in seeds, "unlucky"
        return together(configs, seeds)

    with monkeypatch.context() as patch:
        patch.setattr(batches, "simulate_batches", unlucky)
        with pytest.raises(petersim.PetersimError, match=r"1 run failed.*unlucky"):
            sweep(tmp_path, seeds=9, name="s", n_jobs=1)
    assert petersim.load(tmp_path / "s").summary.equals(whole.filter(pl.col("seed") != 45))
    assert sweep(tmp_path, seeds=9, name="s").summary.equals(whole)


def test_rules_share_each_seeds_warm_up_and_meet_the_status_quo(tmp_path, monkeypatch):
    warmed, warm_up = [], batches.warm_up
    monkeypatch.setattr(batches, "warm_up", lambda *a: warmed.extend(a[1]) or warm_up(*a))
    monkeypatch.setattr(batching, "BATCH_WORK", 10**6)
    firm = {"world": "steady", "n_agents": 200, "warm_up": 20, "status_quo": "seniority"}
    study = sweep(tmp_path, **firm, strategy=["random", "seniority", "merit"], seeds=70, n_jobs=1)
    assert sorted(warmed) == study.manifest.seeds
    assert len(list(tmp_path.glob("runs/*/*"))) > 3
    assert set(study.comparisons["baseline"]) == {"A seniority"}
    assert study.run("A merit", 111).summary["run_id"] == study.summary["run_id"][-1]


def test_a_run_that_kills_its_worker_is_singled_out():
    class Fatal(int):
        def __reduce__(self):
            return os._exit, (1,)

    batch = [Runs("m", "", config_of(**SMALL), [1, Fatal(2)])]
    done = {tuple(one.seeds): one.error for one in backends.with_joblib([batch], 2)}
    assert done == {(1,): "", (2,): backends.KILLED}


def test_tables_written_in_pieces_are_the_same(tmp_path, monkeypatch):
    whole = sweep(tmp_path / "whole", seeds=7, policy=["none", "both"])
    monkeypatch.setattr("petersim.store.run_cache.MOST_ROWS", 3 * 11 * 5)
    monkeypatch.setattr("petersim.store.summary_file.PIECE_ROWS", 4)
    pieces = sweep(tmp_path / "pieces", seeds=7, policy=["none", "both"], n_jobs=1)
    assert len(list(tmp_path.glob("pieces/runs/*/*"))) == 6
    for table in ("summary", "flows", "trajectories", "paths", "comparisons"):
        assert pieces.table(table).equals(whole.table(table))
    assert (pieces.folder / "summary.csv").read_bytes() == (
        whole.folder / "summary.csv"
    ).read_bytes()
    np.testing.assert_allclose(
        *(study.table("efficiency").drop("config_id").to_numpy() for study in (pieces, whole))
    )
