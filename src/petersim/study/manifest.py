"""`study.json`: what a study is made of, and where it came from."""

import platform
import subprocess
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, Field, ValidationError
from pydantic_core import from_json

from petersim.config.identity import MODEL_VERSION
from petersim.errors import PetersimError, counted
from petersim.files import FORMAT_VERSION, PACKAGE, check_format, write_text

MANIFEST = "study.json"
PACKAGES = ("petersim", "numpy", "numba", "scipy", "polars", "hydra-core", "joblib", "mlflow")


class Entry(BaseModel):
    """One configuration."""

    config_id: str = Field(pattern=r"^[0-9a-f]+$")
    model_id: str
    label: str
    columns: dict[str, Any]  # its cells in the summary
    keys: dict[str, Any]  # all that `Config` needs, but for the staff
    staff: str | None = Field(None, pattern=r"^inputs/[0-9a-f]+\.json$")


class Group(BaseModel):
    """Configurations that are compared with each other, as positions among the entries."""

    name: str
    values: dict[str, Any]
    members: list[int]
    names: list[str]  # the members' labels, less what the group has in common
    baseline: int


class Design(BaseModel):
    """The sample of a sensitivity study."""

    method: str
    keys: list[str]
    points: list[list[float]]  # in the unit cube
    subjects: dict[str, list[int]]  # for each thing studied, its entry at each point


class Failure(BaseModel):
    run_id: str
    label: str
    seed: int
    error: str


class Manifest(BaseModel):
    format_version: int = FORMAT_VERSION
    study_id: str = Field(pattern=r"^[0-9a-f]+$")
    kind: Literal["sweep", "sensitivity", "optimise", "robustness"]
    question: str | None
    outcome: str
    goal: Literal["max", "min"]
    seeds: list[int]
    varied: list[str]
    entries: list[Entry]
    groups: list[Group]
    design: Design | None = None
    notes: list[str] = Field(default_factory=list)
    failures: list[Failure] = Field(default_factory=list)
    provenance: dict[str, Any] = Field(default_factory=dict)

    @property
    def size(self) -> str:
        return f"{counted(len(self.entries), 'configuration')} x {counted(len(self.seeds), 'seed')}"

    @property
    def analysed_as(self) -> str:
        """Indices and regrets need every run, so after a failure their studies are plain sweeps."""
        return "sweep" if self.failures and self.kind != "optimise" else self.kind

    def save(self, folder: Path) -> None:
        write_text(folder / MANIFEST, self.model_dump_json())

    @staticmethod
    def load(folder: Path) -> "Manifest":
        path = folder / MANIFEST
        if not path.is_file():
            raise PetersimError(f"{folder} is not a study: it has no {MANIFEST}.")
        try:
            stored = from_json(path.read_bytes())
            version = stored["format_version"]
        except (ValueError, KeyError, TypeError):
            raise damaged(path) from None
        check_format(version, path)
        try:
            return Manifest.model_validate(stored)
        except ValidationError:
            raise damaged(path) from None


class DamagedError(PetersimError):
    """A stored file was cut short or altered."""


def damaged(path: Path) -> DamagedError:
    return DamagedError(f"{path} is missing or damaged. Run the study's command again to mend it.")


def provenance() -> dict[str, Any]:
    return {
        "created": datetime.now(UTC).isoformat(timespec="milliseconds"),
        "model_version": MODEL_VERSION,
        "git_commit": _git_commit(),
        "python": platform.python_version(),
        "platform": platform.platform(),
        "packages": {package: metadata.version(package) for package in PACKAGES},
    }


def _git_commit() -> str | None:
    """Of petersim's checkout, or the one that it was installed from."""
    checkout = PACKAGE.parents[1]
    if not (checkout / ".git").exists():
        origin = from_json(metadata.distribution("petersim").read_text("direct_url.json") or "{}")
        return origin.get("vcs_info", {}).get("commit_id")
    command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
    try:
        return subprocess.check_output(
            command, cwd=checkout, text=True, stderr=subprocess.DEVNULL, timeout=5
        ).strip()
    except (OSError, subprocess.SubprocessError):
        return None
