"""The command line, with a fault at a chosen moment.

    python saboteur.py FAULT MOMENT ARGUMENTS

`kill` sends SIGKILL, and `fill` stops all files from growing, just before change number MOMENT to
the folder `out`. `kill_timed` sends SIGKILL after MOMENT seconds. Each strikes before the report's
page is written at the latest.

The others do no harm. `none` prints the changes and seconds of the run, and `copy` keeps in
`states/` each state of the store that a kill could leave.
"""

import os
import resource
import runpy
import shutil
import signal
import sys
import threading
import time
import uuid

fault, moment = sys.argv.pop(1), float(sys.argv.pop(1))
folder, began, changes = os.sep + "out" + os.sep, time.monotonic(), 0


def strike() -> None:
    if fault == "fill":
        # A few bytes still fit, so that a write is cut short as on a real disk.
        resource.setrlimit(resource.RLIMIT_FSIZE, (16, resource.RLIM_INFINITY))
    elif fault.startswith("kill"):
        os.kill(os.getpid(), signal.SIGKILL)


def keep_state() -> None:
    fleeting = shutil.ignore_patterns("*.partial")  # Zarr's other threads rename them meanwhile.
    shutil.copytree("out/results.zarr", f"states/{uuid.uuid4()}/results.zarr", ignore=fleeting)


def count_change(event: str, args: tuple) -> None:
    global changes
    writes = event == "open" and args[2] & (os.O_WRONLY | os.O_RDWR)
    if writes or event in ("os.mkdir", "os.remove", "os.rename", "os.rmdir"):
        path = os.sep + str(args[0])
        if folder in path:
            changes += 1
            if fault == "copy" and event in ("os.remove", "os.rename") and ".zarr" in path:
                keep_state()
            if (changes >= moment and fault != "kill_timed") or "index.html" in path:
                strike()


sys.addaudithook(count_change)
if fault == "kill_timed":
    threading.Timer(moment, strike).start()
try:
    runpy.run_module("pipeline", run_name="__main__")
finally:
    if fault == "none":
        print(changes, time.monotonic() - began)
