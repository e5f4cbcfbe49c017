"""Doing a report's one-off work early, while the workers compute."""

from importlib import import_module

import xarray as xr

from pipeline.report.page import compile_templates


def warm_up() -> None:
    for module in ("pipeline.report.build", "pipeline.store.dataset", "scipy.special"):
        import_module(module)
    # On first use, xarray imports each array library and file format that is installed.
    xr.Dataset(coords={"x": [0]})
    xr.backends.list_engines()
    compile_templates()
