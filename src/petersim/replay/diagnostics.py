"""What only a replay can tell: the distribution of dP, the paper's tests on it, and careers."""

from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from scipy import stats

from petersim.analysis.measures import measures_of_one
from petersim.analysis.statistics import CONFIDENCE
from petersim.model.mechanism import Mechanism
from petersim.model.pool import Pool
from petersim.model.simulation import Simulation
from petersim.replay import agents
from petersim.spec.config import DEFAULTS, Config
from petersim.spec.rules import Rule
from petersim.store import record_tables

BINS = 60
RESAMPLES = 4000
BOOTSTRAP_GROUPS = 128
WORST_PER_STEP = 5
NOTABLE = 5


class PoolWatcher(Mechanism):
    """Compares the chosen with their pool, before any training."""

    chosen, chosen_delta, pool_delta = 0, 0.0, 0.0

    def observe(self, pool: Pool, chosen: np.ndarray) -> None:
        delta = pool.delta
        self.chosen += chosen.size
        self.chosen_delta += delta[chosen].sum()
        self.pool_delta += delta.mean() * chosen.size


class Diagnostics:
    """One run, replayed with a closer watch."""

    def __init__(self, config: Config, seed: int) -> None:
        self.config, self.seed = config, seed
        simulation = Simulation(config, [seed])
        self._watcher = PoolWatcher(simulation.firms, simulation.luck)
        simulation.mechanisms.append(self._watcher)
        demoted = [moves for org in simulation.states() for moves in org.ledger.demoted]
        self.records = simulation.run()
        self.outcomes = measures_of_one(self.records, dict(config))
        promotions = simulation.org.ledger.promotions
        self.promotions = record_tables.moves(promotions)
        self.demotions = record_tables.moves(np.concatenate([promotions[:0], *demoted]))

    def histogram(self) -> pl.DataFrame:
        """Bins have an edge at 0, so that none mixes gains and losses."""
        deltas = self.promotions["delta"].to_numpy()
        width = max(0.001, round(float(np.ptp(deltas)) / BINS, 3)) if deltas.size else 1.0
        bins, counts = np.unique(np.floor(deltas / width), return_counts=True)
        return pl.DataFrame({"low": bins * width, "high": (bins + 1) * width, "promotions": counts})

    def tests(self, against_random: dict[str, Any]) -> dict[str, float | None]:
        """The paper's tests on dP. `against_random` are the outcomes of `random_twin`."""
        deltas, watcher = self.promotions["delta"].to_numpy(), self._watcher
        found = {"cohens_d": cohens_d(self.outcomes, against_random)}
        if deltas.size > 1 and np.ptp(deltas) > 0:
            found["bootstrap_low"], found["bootstrap_high"] = bootstrap_mean(deltas)
            found["wilcoxon_p_drop"], found["wilcoxon_p_gain"] = wilcoxon(deltas)
        if watcher.chosen:
            found["pool_delta_mean"] = watcher.pool_delta / watcher.chosen
            found["systematic_delta"] = (watcher.chosen_delta - watcher.pool_delta) / watcher.chosen
        return found

    def worst_by_step(self) -> pl.DataFrame:
        negative = self.promotions.filter(pl.col("delta") < 0).sort("step", "delta", "agent_id")
        return negative.group_by("step", maintain_order=True).head(WORST_PER_STEP)

    @cached_property
    def notable(self) -> pl.DataFrame:
        """Agents worth a look, the most striking first: agent_id, reason and detail."""
        drops = self.promotions.filter(pl.col("delta") < 0).sort("delta", "agent_id").head(NOTABLE)
        rises = (
            self.promotions.group_by("agent_id")
            .agg(
                start=pl.col("from_level").min(),
                end=pl.col("to_level").max(),
                first=pl.col("step").min(),
                last=pl.col("step").max(),
            )
            .sort(pl.col("start") - pl.col("end"), pl.col("last") - pl.col("first"), "agent_id")
            .head(NOTABLE)
        )
        demoted = self.demotions.sort("delta", "agent_id", descending=[True, False]).head(NOTABLE)
        details = {
            "largest drop": (drops, "dP {delta:+.3f} at step {step}"),
            "fastest rise": (rises, "level {start} to {end} from step {first} to {last}"),
            "demoted": (demoted, "from level {from_level} at step {step}"),
        }
        rows = [
            (row["agent_id"], reason, detail.format(**row))
            for reason, (found, detail) in details.items()
            for row in found.iter_rows(named=True)
        ]
        return pl.DataFrame(
            rows, schema={"agent_id": int, "reason": str, "detail": str}, orient="row"
        )

    def careers(self, agent_ids: list[int]) -> pl.DataFrame:
        return pl.concat(agents.careers(Simulation(self.config, [self.seed]), agent_ids))


def random_twin(config: Config) -> Config:
    """The same organisation under random promotion with no mitigation."""
    plain = config.changed(strategy=Rule("random"), policy=Rule("none"))
    return plain.changed(**{key: DEFAULTS[key] for key in plain.inert})


def cohens_d(a: dict[str, Any], b: dict[str, Any]) -> float | None:
    """The difference in mean dP between two runs, in pooled standard deviations."""
    if not (a["delta_sd"] and b["delta_sd"]):
        return None
    squares = sum((run["promotions"] - 1) * run["delta_sd"] ** 2 for run in (a, b))
    pooled = np.sqrt(squares / (a["promotions"] + b["promotions"] - 2))
    return float((a["delta_mean"] - b["delta_mean"]) / pooled)


def bootstrap_mean(values: np.ndarray) -> tuple[float, float]:
    """The percentile interval of the mean.

    Sorted values are pooled into groups, and a resample is a multinomial count of each group.
    That is the plain bootstrap for a small sample, and far faster for a large one.
    """
    groups = np.array_split(np.sort(values), min(values.size, BOOTSTRAP_GROUPS))
    sizes, means = np.array([(group.size, group.mean()) for group in groups]).T
    stream = np.random.default_rng(0)
    resampled = (
        stream.multinomial(values.size, sizes / values.size, RESAMPLES) @ means / values.size
    )
    # Put back the variance within groups, which pooling took out.
    within = max(0.0, values.var() - np.average((means - values.mean()) ** 2, weights=sizes))
    resampled += stream.normal(0, np.sqrt(within / values.size), RESAMPLES)
    low, high = np.quantile(resampled, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    return float(low), float(high)


def wilcoxon(deltas: np.ndarray) -> tuple[float, float]:
    """One-sided signed-rank p-values: for a shift below 0, and above."""
    drop, gain = (stats.wilcoxon(deltas, alternative=side).pvalue for side in ("less", "greater"))
    return float(drop), float(gain)
