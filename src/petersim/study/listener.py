"""How a study speaks while it runs. This base is for Python callers; the terminal extends it."""

import logging
import warnings

from petersim.errors import PetersimWarning


class Listener:
    def note(self, text: str) -> None:
        logging.getLogger("petersim").info(text)

    def warn(self, text: str) -> None:
        warnings.warn(text, PetersimWarning, stacklevel=3)

    def expect(self, runs: int) -> None:
        """That many more runs are to come."""

    def advance(self, runs: int = 1) -> None:
        """That many are done."""

    def finish(self) -> None:
        """No more are to come."""
