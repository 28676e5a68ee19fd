"""Alone in its folder, which Streamlit puts first on Python's path."""

import sys
from pathlib import Path

from petersim.dashboard.page import show_page

show_page(Path(sys.argv[1] if sys.argv[1:] else "outputs"))
