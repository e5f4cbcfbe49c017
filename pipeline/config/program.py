"""The command by which the user calls this program."""

import sys
from pathlib import Path


def program() -> str:
    is_script = bool(sys.argv) and Path(sys.argv[0]).stem == "wireless-sweeps"
    return "wireless-sweeps" if is_script else "python -m pipeline"
