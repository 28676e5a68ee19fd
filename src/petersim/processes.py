"""Child processes that never outlive the one that started them."""

import atexit
import gc
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable

import psutil


def when_ended(pid: int, act: Callable[[], object]) -> None:
    def watch() -> None:
        try:
            process = psutil.Process(pid)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.25)
        except psutil.Error:
            pass
        act()

    threading.Thread(target=watch, daemon=True).start()


def serve_parent(pid: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    atexit.register(gc.freeze)  # the parent waits for this exit, so skip the last sweep
    gc.set_threshold(50_000)  # importing the large libraries would set off hundreds of collections
    when_ended(pid, lambda: os._exit(1))


if __name__ == "__main__":
    # Leads the process group of a server that is not ours to change: PARENT_PID PYTHON_ARGUMENTS
    when_ended(int(sys.argv[1]), lambda: os.killpg(os.getpid(), signal.SIGKILL))
    sys.exit(subprocess.call([sys.executable, "-P", *sys.argv[2:]]))
