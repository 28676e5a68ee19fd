"""How a key is declared. Checks, help, docs, warnings and run ids all read the declaration."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, Field


class Need(NamedTuple):
    """What a key needs in order to affect a run."""

    words: str
    is_met: Callable[[Any], bool]  # by a `Config`


@dataclass(frozen=True)
class Key:
    default: Any = None
    help: str = ""  # the docstring below the key
    role: Literal["lever", "condition"] | None = None  # None for a key of a whole study
    needs: Need | None = None
    first: bool = False  # one of the few that a newcomer meets
    depth: int = 0  # how deep in lists one value is; any deeper is a sweep
    by_level: bool = False
    one_or_by_level: bool = False
    hashed: bool = True  # False if it reaches a run only through seats, rates and weights, or never
    verbatim: bool = False  # a name or a path, which Hydra's grammar must not read
    logistics: bool = False  # how or where a study runs, which changes none of its results


def key(default: Any, **traits: Any) -> Any:
    field = Field(default)
    field.metadata.append(Key(**traits))
    return field


def lever(default: Any, **traits: Any) -> Any:
    """Declare a key that a firm chooses. Configurations that differ in levers are rivals."""
    return key(default, role="lever", **traits)


def condition(default: Any, **traits: Any) -> Any:
    """Declare a key of the world that a firm chooses in. Rivals must have the same value."""
    return key(default, role="condition", **traits)


def declared(*topics: type[BaseModel]) -> dict[str, Key]:
    return {
        name: dataclasses.replace(
            next((traits for traits in field.metadata if isinstance(traits, Key)), Key()),
            default=... if field.is_required() else field.default,
            help=" ".join((field.description or "").split()),
        )
        for topic in topics
        for name, field in topic.model_fields.items()
        if not field.exclude
    }
