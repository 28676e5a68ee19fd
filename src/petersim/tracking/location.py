"""Where MLflow lives, and the environment that it runs in."""

import os
import re
from pathlib import Path

DATABASE = "mlflow.db"
ARTIFACTS = "mlflow-artifacts"
# Relative to `output_dir`, where MLflow's processes run: it misreads ? and % in a full path.
EMBEDDED_URI = f"sqlite:///{DATABASE}"


def server_uri(configured: str | None) -> str | None:
    """None for the embedded store."""
    return configured or os.environ.get("MLFLOW_TRACKING_URI") or None


def without_password(text: str) -> str:
    return re.sub(r"://[^/\s]*@", "://", text)


def artifact_root(output_dir: Path) -> str:
    return (output_dir.resolve() / ARTIFACTS).as_uri()


def environment(*, patient: bool = True) -> dict[str, str]:
    """A study is not patient with a server: `petersim sync` can always catch up."""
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
