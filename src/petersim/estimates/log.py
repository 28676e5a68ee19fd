"""What the user is told along the way. Every stage adds to it, and none reads it."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Log:
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self, text: str) -> None:
        self.warnings.append(text)
