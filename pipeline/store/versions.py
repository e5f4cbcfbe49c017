"""The software that results come from."""

import platform
from importlib.metadata import PackageNotFoundError, version

_PACKAGES = ("wireless-sweeps", "numpy", "numba", "scipy", "highspy", "dask", "xarray", "zarr")


def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in _PACKAGES:
        try:
            found[package] = version(package)
        except PackageNotFoundError:
            found[package] = "not installed"
    return found
