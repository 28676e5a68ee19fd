"""How large a run is, before it runs."""

import math

from petersim.spec.config import Config

# Work is counted in agent-steps; a step's fixed overheads, for a batch and for each firm in it, are
# worth this many agents.
STEP_OVERHEAD, FIRM_OVERHEAD = 11_200, 800
PAPER_RUN = 100 * (100_000 + STEP_OVERHEAD + FIRM_OVERHEAD)
# A batch is large enough to spread Python's cost over many firms, and still fits the cache.
BATCH_SEATS, BATCH_FIRMS, BATCH_BYTES = 100_000, 1000, 100_000_000


def work(config: Config, seeds: int = 1) -> float:
    firms = 1 if seeds == 1 else min(seeds, firms_per_batch(config))
    return seeds * (config.steps + int(config.warm_up) + 1) * work_of_a_step(config, firms)


def work_of_a_step(config: Config, firms: int) -> float:
    """Of one firm, in a batch of so many."""
    return config.n_agents + FIRM_OVERHEAD + STEP_OVERHEAD / firms


def agents_ever(config: Config) -> int:
    return config.n_agents + math.ceil(sum(_seats_filled(config)))


def promotions_ever(config: Config) -> int:
    """Each seat to fill above level 1 sets off a promotion at every level below it."""
    return math.ceil(sum(below * seats for below, seats in enumerate(_seats_filled(config))))


def room_for_agents(config: Config) -> int:
    """More than a run is likely to employ. Dismissals and quitting are hard to foresee."""
    expected = agents_ever(config)
    is_unforeseen = (
        config.dismiss_below is not None or config.demoted_quit or config.passed_over_quit
    )
    return math.ceil(expected * (2 if is_unforeseen else 1.02) + 6 * math.sqrt(expected))


def firms_per_batch(config: Config) -> int:
    if config.has_user_code:
        return 1
    by_memory = BATCH_BYTES // (
        memory_needed(config) * (1 + int(config.warm_up) // (config.steps + 1))
    )
    return max(1, min(BATCH_SEATS // config.n_agents, BATCH_FIRMS, by_memory))


def memory_needed(config: Config) -> int:
    """Bytes, from the sizes of the engine's arrays."""
    per_agent = 8 * len(config.skills) * (2 if config.has_courses else 1) + 18
    counts = 64 * (config.steps + 1) * config.n_levels
    seats = max(config.n_agents, sum(config.seats_at(config.steps)))
    return agents_ever(config) * per_agent + promotions_ever(config) * 48 + seats * 60 + counts


def _seats_filled(config: Config) -> list[float]:
    """Over the whole run, by level."""
    filled = []
    growing = zip(config.seats_at(0), config.seats_at(config.steps), strict=True)
    for rate, (first, last) in zip(config.exit_chances, growing, strict=True):
        mean = (last - first) / math.log(last / first) if last > first > 0 else max(first, last)
        leaving = min(1.0, rate + config.retirement_rate)
        filled.append(config.steps * mean * leaving + max(0, last - first))
    return filled
