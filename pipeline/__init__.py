"""Parameter sweeps for STDMA scheduling, random access and token-bucket regulators.

    results = pipeline.run("expt2", trials=200)
    pipeline.summarize(results)

Only the names in `__all__` are public.
"""

import sys
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pipeline.analysis.derived import derive as derive
    from pipeline.analysis.rebuild import rebuild as rebuild
    from pipeline.analysis.summary import compare as compare
    from pipeline.analysis.summary import summarize as summarize
    from pipeline.api import load as load
    from pipeline.api import merge as merge
    from pipeline.api import run as run
    from pipeline.errors import TrialsFailed as TrialsFailed
    from pipeline.report.maps import draw_map as draw_map
    from pipeline.report.plot import plot as plot
    from tasks.core.compiled import kernel as kernel
    from tasks.core.errors import InputError as InputError
    from tasks.core.networks import Networks as Networks
    from tasks.core.report_items import Curves as Curves
    from tasks.core.settings import Seeded as Seeded
    from tasks.core.settings import setting as setting
    from tasks.core.streams import Stream as Stream
    from tasks.core.task import Task as Task
    from tasks.core.task import Variable as Variable
    from tasks.scheduling import Network as Network
    from tasks.scheduling import Radio as Radio
    from tasks.scheduling import physical_first_fit as physical_first_fit
    from tasks.scheduling import score_broadcast as score_broadcast
    from tasks.scheduling import score_links as score_links
    from tasks.scheduling import sinr_graph as sinr_graph
    from tasks.scheduling.optimal import best_broadcast as best_broadcast
    from tasks.scheduling.optimal import best_links as best_links
    from tasks.scheduling.optimal import verify_broadcast as verify_broadcast
    from tasks.scheduling.optimal import verify_links as verify_links
    from tasks.site import schedule_site as schedule_site
    from tasks.sum_rate.api import maximize_sum_rate as maximize_sum_rate
    from tasks.token_bucket import Regulator as Regulator
    from tasks.token_bucket import decode as decode
    from tasks.token_bucket import encode as encode
    from tasks.token_bucket import frame_bits as frame_bits

# Each name is imported on first use, so that `--help` and a worker pay for none of them.
_NAMES = {
    "pipeline.analysis.derived": ["derive"],
    "pipeline.analysis.rebuild": ["rebuild"],
    "pipeline.analysis.summary": ["compare", "summarize"],
    "pipeline.api": ["load", "merge", "run"],
    "pipeline.errors": ["TrialsFailed"],
    "pipeline.report.maps": ["draw_map"],
    "pipeline.report.plot": ["plot"],
    "tasks.core.compiled": ["kernel"],
    "tasks.core.errors": ["InputError"],
    "tasks.core.networks": ["Networks"],
    "tasks.core.report_items": ["Curves"],
    "tasks.core.settings": ["Seeded", "setting"],
    "tasks.core.streams": ["Stream"],
    "tasks.core.task": ["Task", "Variable"],
    "tasks.scheduling": [
        "Network",
        "Radio",
        "physical_first_fit",
        "score_broadcast",
        "score_links",
        "sinr_graph",
    ],
    "tasks.scheduling.optimal": [
        "best_broadcast",
        "best_links",
        "verify_broadcast",
        "verify_links",
    ],
    "tasks.site": ["schedule_site"],
    "tasks.sum_rate.api": ["maximize_sum_rate"],
    "tasks.token_bucket": ["Regulator", "decode", "encode", "frame_bits"],
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pipeline' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)


def _import_own_tasks() -> None:
    """Import the package `tasks` that lies beside this one, by its path.

    Many projects have a tasks.py of their own, which a plain import would find first.
    """
    spec = spec_from_file_location("tasks", Path(__file__).parent.parent / "tasks" / "__init__.py")
    if spec and spec.loader and not hasattr(sys.modules.get("tasks"), "TASKS"):
        sys.modules["tasks"] = module_from_spec(spec)
        spec.loader.exec_module(sys.modules["tasks"])


_import_own_tasks()
