"""python run.py -m regime=A,B strategy=merit,random tau=0.03,0.05,0.07"""

import importlib.util
import os
import sys
from pathlib import Path

if __name__ == "__main__":
    if importlib.util.find_spec("petersim") is None:  # use the environment that make builds
        venv = Path(__file__).resolve().parent / ".venv"
        if not (venv / "bin/petersim").exists() or Path(sys.prefix) == venv:
            sys.exit("Error: petersim is not installed yet. Run: make install")
        os.execv(venv / "bin/python", [str(venv / "bin/python"), *sys.argv])

    from petersim.cli import main

    main(["run", *sys.argv[1:]])
