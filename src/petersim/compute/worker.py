"""What runs in a worker: a batch of runs in, their encoded records out. Workers write nothing."""

import traceback
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from petersim.compute.batching import Batch, families, halves
from petersim.errors import one_line
from petersim.files import PACKAGE
from petersim.model.record import Records
from petersim.plan.run import count_runs
from petersim.spec.identity import MODEL_VERSION
from petersim.store.batch_file import encode


class Done(NamedTuple):
    """With either the records or the reason that there are none."""

    model_id: str
    seeds: Sequence[int]
    encoded: bytes = b""
    error: str = ""


def compute(batch: Batch, model_version: int = MODEL_VERSION) -> list[Done]:
    if model_version != MODEL_VERSION:
        return failed(batch, "the worker has another version of petersim; install the same")
    return [done for family in families(batch) for done in _apart_from_failures(family)]


def failed(batch: Batch, error: str) -> list[Done]:
    return [Done(runs.model_id, runs.seeds, error=error) for runs in batch]


def _apart_from_failures(batch: Batch) -> list[Done]:
    """A family that raises is halved until the runs at fault stand alone."""
    from petersim.model.batches import simulate_batches

    try:
        seeds = batch[0].seeds
        configs = [runs.config for runs in batch for _ in seeds]
        records = [
            (np.array(rows), some)
            for rows, some in simulate_batches(configs, [*seeds] * len(batch))
        ]
        done = []
        for place, runs in enumerate(batch):
            own = [(rows, some, rows // len(seeds) == place) for rows, some in records]
            found = Records.in_order([(r[at], some.taken(at)) for r, some, at in own if at.any()])
            done.append(Done(runs.model_id, seeds, encode(runs.model_id, seeds, found)))
        return done
    except (Exception, SystemExit) as error:
        if count_runs(batch) == 1:
            return failed(batch, _explain(error))
    return [done for half in halves(batch) for done in _apart_from_failures(half)]


def _explain(error: BaseException) -> str:
    """With the line of the user's code at fault, if there is one."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [f for f in frames if str(PACKAGE) not in f.filename and "-packages" not in f.filename]
    return one_line(error) + (f" ({own[-1].filename}, line {own[-1].lineno})" if own else "")
