"""Any table of a stored run, in pieces."""

from collections.abc import Iterator, Sequence

import polars as pl

from petersim.config.identity import run_id
from petersim.study.manifest import Entry
from petersim.study.stored import Study, check_replay, config_of

STORED = {"trajectory": "trajectories", "flows": "flows", "paths": "paths", "summary": "summary"}


def pieces(
    study: Study,
    entry: Entry,
    seed: int,
    table: str,
    agents: Sequence[int] | None = None,
    step: int | None = None,
) -> Iterator[pl.DataFrame]:
    identifier = run_id(entry.model_id, seed)
    if table in STORED:
        yield study.table(STORED[table], pl.col("run_id") == identifier)
        return

    from petersim.model.simulation import Simulation
    from petersim.study import replay

    simulation = Simulation(config_of(study, entry), seed)
    if table == "careers":
        yield from replay.careers(simulation, agents)
    elif table == "population":
        yield from replay.population(simulation, simulation.config.steps if step is None else step)
    else:
        yield from replay.moves(simulation, "promotions" if table == "promotions" else "demotions")
    check_replay(study, identifier, simulation.run().outcomes["efficiency_final"])
