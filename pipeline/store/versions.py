"""The software that results come from."""

import platform
from collections.abc import Mapping
from functools import cache
from importlib.metadata import PackageNotFoundError, version

_PACKAGES = ("wireless-sweeps", "numpy", "numba", "scipy", "highspy", "dask", "xarray", "zarr")
# Any of these can change the last bits of a result, or break a tie the other way.
_NUMERICAL = ("system", "python", "numpy", "numba", "scipy", "highspy")


@cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in _PACKAGES:
        try:
            found[package] = version(package)
        except PackageNotFoundError:
            found[package] = "not installed"
    return found | {"system": f"{platform.system()} {platform.machine()}"}


def contrast(theirs: Mapping[str, str]) -> str:
    """Describe the versions in `theirs` that differ from ours and can change a result.

    An example is "numpy 2.1.0 (2.2.0 here)". The text is empty if there are none.
    """
    ours = versions()
    return ", ".join(
        f"{name} {theirs[name]} ({ours[name]} here)"
        for name in _NUMERICAL
        if theirs.get(name, ours[name]) != ours[name]
    )
