#!/usr/bin/env python3
import os
import sys
from importlib.util import find_spec
from pathlib import Path

if __name__ == "__main__":
    venv = Path(__file__).resolve().with_name(".venv")
    if find_spec("GTC") is None:  # not started from an environment that has the project's packages
        if not venv.is_dir() or Path(sys.prefix) == venv:
            sys.exit("The packages are not installed. Run scripts/setup first.")
        os.execv(venv / "bin/python", [str(venv / "bin/python"), *sys.argv])

    from lims.cli import main

    main()
