"""Report: from a run's results to figures, tables, claims and a page, all as bytes."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pipeline.report.build import Report, build_report
    from pipeline.report.console import results_table
    from pipeline.report.maps import draw_map
    from pipeline.report.suite import build_index

__all__ = ["Report", "build_index", "build_report", "draw_map", "results_table", "warm_up"]

# A worker that draws needs no xarray, and a driver that lets workers draw needs no Matplotlib.
_MODULES = {
    "Report": "build",
    "build_index": "suite",
    "build_report": "build",
    "draw_map": "maps",
    "results_table": "console",
}


def warm_up() -> None:
    """Import what the driver needs for a report, while it waits for its workers to start."""
    for module in (f"{__name__}.build", "pipeline.store.dataset", "scipy.special"):
        import_module(module)


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
