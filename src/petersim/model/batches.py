"""Many runs, in batches. No run depends on which others it is with."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from petersim.model.agents import OutOfIdsError
from petersim.model.firms import Firms, MixedError
from petersim.model.past import Past
from petersim.model.record import Records
from petersim.model.simulation import Simulation, warm_up
from petersim.spec.config import Config
from petersim.spec.identity import warm_up_id
from petersim.spec.size import firms_per_batch

T = TypeVar("T")
Rows = list[int]  # positions among the runs


def simulate_seeds(configs: Config | Sequence[Config], seeds: Sequence[int]) -> Records:
    """Of one configuration, or of one for each seed, all with as many steps and levels."""
    return Records.in_order(list(simulate_batches(configs, seeds)))


def simulate_batches(
    configs: Config | Sequence[Config], seeds: Sequence[int]
) -> Iterator[tuple[Rows, Records]]:
    """In any order. Runs with the same past share its warm-up."""
    runs = Firms(configs, seeds)
    sizes, pasts = runs.each(firms_per_batch), dict[int, Past]()

    def in_batches(
        rows: Rows, work: Callable[[Rows, int], T], room: int = 1
    ) -> Iterator[tuple[Rows, T]]:
        while rows:
            batches = -(-len(rows) // min(sizes[row] for row in rows))
            batch = rows[: -(-len(rows) // batches)]
            try:
                yield batch, work(batch, room)
            except MixedError as mixed:
                for alike in _parted(rows, runs.configs, mixed.read):
                    yield from in_batches(alike, work, room)
                return
            except OutOfIdsError:  # more left than foreseen: half the firms, with twice the room
                for half in (batch[: len(batch) // 2], batch[len(batch) // 2 :]):
                    yield from in_batches(half, work, 2 * room)
            rows = rows[len(batch) :]

    def firms(rows: Rows) -> tuple[list[Config], list[int]]:
        return [runs.configs[row] for row in rows], [seeds[row] for row in rows]

    def run(rows: Rows, room: int) -> Records:
        return Simulation(*firms(rows), [pasts[row] for row in rows if pasts], room).run()

    sharing: dict[tuple[str, int] | None, Rows] = defaultdict(list)
    for row, past in enumerate(runs.each(warm_up_id)):
        sharing[(past, seeds[row]) if past else None].append(row)
    yield from in_batches(sharing.pop(None, []), run)
    heirs = {rows[0]: rows for rows in sharing.values()}
    by_length = sorted(heirs, key=lambda row: runs.configs[row].warm_up)
    for firsts, found in in_batches(by_length, lambda rows, room: warm_up(*firms(rows), room)):
        pasts = {row: past for at, past in zip(firsts, found, strict=True) for row in heirs[at]}
        yield from in_batches(sorted(pasts), run)
        pasts.clear()  # or the last would stay until the next collection of cycles


def _parted(rows: Rows, configs: Sequence[Config], read: Callable[[Config], Any]) -> list[Rows]:
    distinct: list[Any] = []  # which may have no hash
    parts = defaultdict(list)
    for row in rows:
        try:
            value = read(configs[row])
        except Exception:  # it has no such thing, being unlike those of the batch in other ways
            value = Exception
        if value not in distinct:
            distinct.append(value)
        parts[distinct.index(value)].append(row)
    return list(parts.values())
