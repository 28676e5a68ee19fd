"""Where MLflow lives, and the environment that it runs in."""

import os
import re
from pathlib import Path

DATABASE = "mlflow.db"
PARTIAL, LOCK = f".{DATABASE}.partial", f".{DATABASE}.lock"
FILES = ("", "-journal", "-wal", "-shm")  # the endings of an SQLite database's files
ARTIFACTS = "mlflow-artifacts"
# Relative to `output_dir`, where MLflow's processes run: it misreads ? and % in a full path.
EMBEDDED_URI = f"sqlite:///{DATABASE}"
# What MLflow and Alembic say of a store that another version of MLflow wrote.
OTHER_VERSION = re.compile(r"out-of-date database schema|Can't locate revision")


def server_uri(configured: str | None) -> str | None:
    """Return the address that the user gave for MLflow, or None for the embedded store."""
    return configured or os.environ.get("MLFLOW_TRACKING_URI") or None


def sqlite_file(uri: str) -> Path | None:
    found = re.fullmatch(r"sqlite:///([^?%]+)", uri)
    return Path(found[1]) if found else None


def without_password(text: str) -> str:
    return re.sub(r"://[^/\s]*@", "://", text)


def remove_partial(output_dir: Path) -> None:
    """Remove a store that was never finished. The caller holds the lock."""
    for suffix in FILES:
        (output_dir / (PARTIAL + suffix)).unlink(missing_ok=True)


def artifact_root(output_dir: Path) -> str:
    return (output_dir.resolve() / ARTIFACTS).as_uri()


def environment(*, patient: bool = True) -> dict[str, str]:
    """Return MLflow's environment. It gives up on a silent server, since `petersim sync` can catch
    up.
    """
    quick_to_give_up = {
        "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
        "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "0",
        "MLFLOW_HTTP_REQUEST_TIMEOUT": "10" if patient else "4",
    }
    return {
        **quick_to_give_up,
        **os.environ,
        "MLFLOW_DISABLE_TELEMETRY": "true",
        "DO_NOT_TRACK": "true",
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
        "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
        "OPENBLAS_NUM_THREADS": "1",  # it has no use for more, which spin as they start
    }
