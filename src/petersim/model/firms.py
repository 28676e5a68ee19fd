"""The firms of a batch. Each has a seed and a configuration of its own."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import numpy as np

from petersim.spec.config import KEYS, Config

T = TypeVar("T")


class MixedError(Exception):
    """The firms differ in what was read as one value for all. Parted by `read`, they agree."""

    def __init__(self, read: Callable[[Config], Any]) -> None:
        self.read = read


class Firms:
    """Any key or property of `Config` can be read in two ways.

    `numbers.tau` is an array with a row for each firm. `config.gate` is the one value of them all;
    firms that differ in it are run apart.
    """

    def __init__(self, configs: Config | Sequence[Config], seeds: Sequence[int]) -> None:
        self.configs = [configs] * len(seeds) if isinstance(configs, Config) else configs
        self.seeds = seeds
        distinct = list({id(config): config for config in self.configs}.values())
        places = {id(config): place for place, config in enumerate(distinct)}
        self._distinct, self._places = distinct, [places[id(config)] for config in self.configs]
        self.config = cast(Config, _Agreed(distinct)) if distinct[1:] else distinct[0]
        self.numbers = Numbers(distinct, self._places)

    def __len__(self) -> int:
        return len(self.seeds)

    def each(self, read: Callable[[Config], T]) -> list[T]:
        values = [read(config) for config in self._distinct]
        return [values[place] for place in self._places]

    def agreed(self, read: Callable[[Config], T]) -> T:
        return _agreed(self._distinct, read)


class Numbers:
    """A key by level has a column for each. One that is unset is None."""

    def __init__(self, distinct: list[Config], places: list[int]) -> None:
        self._distinct, self._places = distinct, places

    def __getattr__(self, name: str) -> np.ndarray:
        is_spread = name in KEYS and KEYS[name].one_or_by_level

        def read(config: Config) -> Any:
            return config.by_level(name) if is_spread else getattr(config, name)

        found: Any = None
        if _agreed(self._distinct, lambda config: _form(read(config))) is not None:
            found = np.array([read(config) for config in self._distinct])[self._places]
        setattr(self, name, found)
        return cast(np.ndarray, found)


class _Agreed:
    def __init__(self, distinct: list[Config]) -> None:
        self._distinct = distinct

    def __getattr__(self, name: str) -> Any:
        if callable(getattr(self._distinct[0], name)):
            return lambda *given: _agreed(self._distinct, lambda c: getattr(c, name)(*given))
        setattr(self, name, value := _agreed(self._distinct, lambda c: getattr(c, name)))
        return value


def _agreed(configs: list[Config], read: Callable[[Config], T]) -> T:
    values = [read(config) for config in configs]
    if values.count(values[0]) < len(values):
        raise MixedError(read)
    return values[0]


def _form(value: Any) -> Any:
    """What the rows of an array have in common."""
    return len(value) if isinstance(value, tuple) else None if value is None else type(value)
