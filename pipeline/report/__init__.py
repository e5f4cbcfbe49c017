"""Report: from a run's results to figures, tables, claims and a page, all as bytes."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pipeline.report.build import Report, build_report
    from pipeline.report.console import results_table
    from pipeline.report.maps import draw_map
    from pipeline.report.suite import build_index
    from pipeline.report.warming import warm_up

__all__ = ["Report", "build_index", "build_report", "draw_map", "results_table", "warm_up"]

# A worker that draws needs no xarray, and a driver that lets workers draw needs no Matplotlib.
_MODULES = {
    "Report": "build",
    "build_index": "suite",
    "build_report": "build",
    "draw_map": "maps",
    "results_table": "console",
    "warm_up": "warming",
}


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
