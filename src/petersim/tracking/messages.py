"""What the helper process tells the driver: a line of JSON each."""

import json
from typing import Any

PREFIX = "petersim:"  # libraries may print too


def send(**message: Any) -> None:
    print(PREFIX + json.dumps(message), flush=True)


def beat() -> None:
    """Tell the driver that this process is still alive."""
    send()
