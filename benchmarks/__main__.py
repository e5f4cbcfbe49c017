"""Run benchmarks and print their tables as Markdown. Use a machine that is otherwise idle."""

import argparse
import os
import platform
from importlib import import_module

# Each is a module of this package with a function `main`.
USUAL = {
    "kernels": "each compiled kernel against its naive twin",
    "colouring": "protocol-model colouring against NetworkX",
    "sum_rate": "the sum-rate searches and proofs against FPLinQ",
    "growth": "time and memory from 100 to 2,000 nodes",
    "large": "`best` on 500 to 5,000 nodes, against weakest first and its own bound",
    "commands": "whole commands, from start to exit",
    "quick_loop": "running an edited function again, against the release a0844c5",
    "overhead": "the pipeline against a bare loop",
    "driver": "what storing costs one driver, and how many workers it keeps busy",
    "scale": "the driver's memory for 4 GB of results",
}
ON_REQUEST = {
    "cp_sat": "`best` against OR-Tools CP-SAT (slow, so it runs only when named)",
    "queues": "each policy's delay and stable load, against each network's own capacity (slow)",
}


def main() -> None:
    known = USUAL | ON_REQUEST
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description=__doc__,
        epilog="\n".join(f"  {name:10} {text}" for name, text in known.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="any of those below")
    names = parser.parse_args().names or list(USUAL)
    if unknown := [name for name in names if name not in known]:
        parser.error(f"{unknown[0]} is unknown. Choose from {', '.join(known)}.")
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    for name in names:
        import_module(f"benchmarks.{name}").main()


if __name__ == "__main__":
    main()
