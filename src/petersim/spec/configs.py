"""Many configurations, as a table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from petersim.spec.config import KEYS, Config, config_from
from petersim.spec.identity import config_id, model_id, stored_form
from petersim.table import SparseTable, mapped


@dataclass
class Configs:
    """Configurations with their ids.

    A `Config` is made when a row is asked for, and is not kept.
    """

    fields: SparseTable = field(default_factory=SparseTable)
    model_ids: list[str] = field(default_factory=list)
    config_ids: list[str] = field(default_factory=list)
    inert: list[dict[str, str]] = field(default_factory=list)  # Each row has its `Config.inert`.
    _distinct: dict[tuple[str, ...], dict[str, str]] = field(default_factory=dict, compare=False)

    def __len__(self) -> int:
        return self.fields.size

    def __getitem__(self, place: int) -> Config:
        return config_from(self.fields.row(place))

    def __iter__(self) -> Iterator[Config]:
        return map(config_from, self.fields.rows())

    def append(self, config: Config) -> None:
        self.fields.append(config.fields())
        self.model_ids.append(model := model_id(config))
        self.config_ids.append(config_id(config, model))
        self.inert.append(self._distinct.setdefault(tuple(config.inert), config.inert))

    def taken(self, places: Sequence[int]) -> "Configs":
        def some(column: list[Any]) -> list[Any]:
            return [column[at] for at in places]

        ids = some(self.model_ids), some(self.config_ids)
        return Configs(self.fields.taken(places), *ids, some(self.inert))

    def stored(self) -> SparseTable:
        """Return a table of every key as plain data, with None where the key has no effect."""
        table, kinds = SparseTable(len(self)), {id(inert): inert for inert in self.inert}.values()
        for key in KEYS:
            is_alike = key not in self.fields.columns and len({key in one for one in kinds}) == 1
            values = [self.fields.first[key]] if is_alike else self.fields.column(key)
            rows = zip(mapped(partial(stored_form, key), values), self.inert, strict=False)
            column = [None if key in inert else value for value, inert in rows]
            if not is_alike:
                table.columns[key] = column
            if not is_alike or column[0] is not None:
                table.first[key] = column[0]
        return table
