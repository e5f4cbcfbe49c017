"""Parameter sweeps for STDMA scheduling, random access and token-bucket regulators.

    results = pipeline.run("expt2", "trials=200")
    pipeline.summarize(results)

Only the names in `__all__` are public.
"""

import sys
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pipeline.analysis.rebuild import rebuild
    from pipeline.analysis.summary import compare, summarize
    from pipeline.api import load, run
    from pipeline.errors import TrialsFailed
    from pipeline.report import draw_map
    from tasks.errors import InputError
    from tasks.site import Radio, schedule_site

__all__ = [
    "InputError",
    "Radio",
    "TrialsFailed",
    "compare",
    "draw_map",
    "load",
    "rebuild",
    "run",
    "schedule_site",
    "summarize",
]

# Imported on first use, so that `--help` and a worker pay for none of them.
_HOMES = {
    "InputError": "tasks.errors",
    "Radio": "tasks.site",
    "TrialsFailed": "pipeline.errors",
    "compare": "pipeline.analysis.summary",
    "draw_map": "pipeline.report",
    "load": "pipeline.api",
    "rebuild": "pipeline.analysis.rebuild",
    "run": "pipeline.api",
    "schedule_site": "tasks.site",
    "summarize": "pipeline.analysis.summary",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pipeline' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)


def _import_own_tasks() -> None:
    """Many projects have a tasks.py, which would hide the package that lies beside this one."""
    spec = spec_from_file_location("tasks", Path(__file__).parent.parent / "tasks" / "__init__.py")
    if spec and spec.loader and not hasattr(sys.modules.get("tasks"), "TASKS"):
        sys.modules["tasks"] = module_from_spec(spec)
        spec.loader.exec_module(sys.modules["tasks"])


_import_own_tasks()
