"""The notes and warnings that a fit collects for the user. Every stage adds to them."""

from dataclasses import dataclass, field

# The brief knows such a warning by these words, and puts it first.
NOT_CONVERGED = "did not converge"


@dataclass(frozen=True)
class Log:
    """Notes say how an export was read. Warnings also reach a saved ladder and a brief's top."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        self.warnings.append(text)


def not_converged(what: str) -> str:
    """Return the warning for an iteration that stopped early. `what` is in plain words."""
    return (
        f"The estimate of {what} {NOT_CONVERGED}: the search for the best fit stopped early. "
        "What rests on it may be further off than its range says. More years of records may help."
    )
