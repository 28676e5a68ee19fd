"""Waiting for a busy server, without waiting for one that is down.

MLflow has one limit of retries for both, and does not repeat every request after a 503.
"""

import re
import time
from functools import partial
from typing import Any, TypeVar, cast

from petersim.tracking.messages import beat

PAUSES = (0.5, 1, 2, 4, 8)  # seconds
BUSY = re.compile(
    r"(too many|error code) (429|503)|\b(429 Client|503 Server) Error"
    r"|TEMPORARILY_UNAVAILABLE|REQUEST_LIMIT_EXCEEDED|RESOURCE_EXHAUSTED"
)
T = TypeVar("T")


def patient(client: T) -> T:
    """Return the same client, with each of its calls tried again after a 429 or a 503."""
    return cast(T, _Patient(client))


class _Patient:
    def __init__(self, client: object) -> None:
        self._client = client

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._client, name)
        return partial(_retried, found) if callable(found) else found


def _retried(call: Any, *arguments: Any, **options: Any) -> Any:
    for pause in PAUSES:
        try:
            return call(*arguments, **options)
        except Exception as error:
            if not BUSY.search(str(error)):
                raise
        beat()
        time.sleep(pause)
    return call(*arguments, **options)
