"""Which strategy or policy a configuration names: a built-in one, or the user's own code."""

import copy
import dataclasses
import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator


@dataclasses.dataclass(frozen=True)
class Rule:
    """A strategy or a policy. A user's own has a `target`, and a `digest` of its code."""

    name: str
    target: str | None = None
    parameters: Mapping[str, Any] = dataclasses.field(default_factory=dict, hash=False)
    digest: str | None = None
    # This gives the class or function. It is sent to workers, so they run the code that was hashed.
    load: Callable[[], Any] | None = dataclasses.field(default=None, compare=False, repr=False)

    @property
    def is_custom(self) -> bool:
        return self.target is not None

    @property
    def identity(self) -> Any:
        """Return what the rule contributes to a run's id."""
        return [self.digest, dict(self.parameters)] if self.is_custom else self.name

    def dump(self) -> Any:
        if not self.is_custom:
            return self.name
        return {"name": self.name, "_target_": self.target, "_digest_": self.digest} | dict(
            self.parameters
        )

    def build(self) -> Any:
        """Make a fresh instance of the user's rule, so that no state passes from run to run."""
        assert self.load is not None
        found, parameters = self.load(), copy.deepcopy(dict(self.parameters))
        if inspect.isclass(found):
            return found(**parameters)
        return functools.partial(found, **parameters) if parameters else found


ChosenRule = Annotated[Rule, PlainValidator(lambda rule: rule), PlainSerializer(Rule.dump)]
