"""Whether a file is part of an installed library, or is the user's own."""

import os
import site
import sysconfig
from functools import cache
from pathlib import Path

OWN_PACKAGES = ("pipeline", "tasks")

_ROOT = Path(__file__).resolve().parents[3]
_LIBRARY_FOLDERS = {"site-packages", "dist-packages"}


def is_library(file: str) -> bool:
    """Whether a file belongs to Python, to this project or to a package that was installed.

    A package that `pip install --target` put in any folder is a library too. The source of an
    editable install is not, since it is there to be edited.
    """
    if file.startswith("<"):  # Code that has no file, such as <stdin> or <frozen os>.
        return file.startswith("<frozen")
    return _is_library(os.path.abspath(file))  # noqa: PTH100 (it is quicker than Path)


@cache
def _is_library(file: str) -> bool:
    path = Path(file).resolve()
    if _LIBRARY_FOLDERS.intersection(path.parts) or any(map(path.is_relative_to, _homes())):
        return True
    return any(
        path.relative_to(folder).as_posix() in _installed_in(folder) for folder in path.parents
    )


@cache
def _homes() -> list[Path]:
    """The folders of Python's own library, of installed packages and of this project."""
    homes = [sysconfig.get_path("stdlib"), *site.getsitepackages()]
    return [*(Path(home).resolve() for home in homes), *(_ROOT / name for name in OWN_PACKAGES)]


def _installed_in(folder: Path) -> set[str]:
    try:
        return _recorded_files(folder, folder.stat().st_mtime_ns)
    except OSError:
        return set()


@cache
def _recorded_files(folder: Path, changed_ns: int) -> set[str]:
    """The files that an installer has listed. `changed_ns` renews the answer after an install."""
    return {
        line.partition(",")[0]
        for record in folder.glob("*.dist-info/RECORD")
        for line in record.read_text("utf-8", errors="replace").splitlines()
    }
