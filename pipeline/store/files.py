"""Where a store's files are read from: a folder, a zip file, or any URL that fsspec knows."""

import os
import posixpath
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

from pipeline.store.folder import STORE
from tasks.core.errors import InputError


@dataclass(frozen=True)
class LocalFiles:
    root: Path

    def __str__(self) -> str:
        return str(self.root)

    def read(self, name: str) -> bytes | None:
        try:
            return (self.root / name).read_bytes()
        except (FileNotFoundError, NotADirectoryError):
            return None

    def names(self, folder: str) -> list[str] | None:
        try:
            return os.listdir(self.root / folder)  # noqa: PTH208
        except FileNotFoundError:
            return []


@dataclass(frozen=True)
class RemoteFiles:
    """The store at `root` in an fsspec file system. `url` opens it again."""

    url: str
    system: Any
    root: str

    def __str__(self) -> str:
        return self.url

    def read(self, name: str) -> bytes | None:
        with _reading(self.url):
            try:
                return bytes(self.system.cat_file(posixpath.join(self.root, name)))
            except (FileNotFoundError, KeyError):  # A zip file raises the second.
                return None

    def names(self, folder: str) -> list[str] | None:
        """Always None, for unknown, since a web server may not list its folders."""
        return None


Files = LocalFiles | RemoteFiles


def locate(place: str | PathLike[str], options: Mapping[str, Any] | None = None) -> Files:
    """The store that is at `place`, or in the run's folder there. `options` go to fsspec."""
    text = os.fspath(place)
    if "://" not in text:
        path = Path(text).expanduser()
        if path.is_file():
            return _in_archive(str(path.absolute()), {})
        root = path if (path / "zarr.json").exists() or path.suffix == ".zarr" else path / STORE
        if root.exists():
            return LocalFiles(root)
    elif text.lower().endswith(".zip") and "zip://" not in text:
        return _in_archive(text, options or {})
    else:
        import fsspec  # Slow to import.

        with _reading(text):
            system, folder = fsspec.url_to_fs(text, **options or {})
        for inner in (posixpath.join(folder, STORE), folder):
            files = RemoteFiles(text, system, inner)
            if files.read("zarr.json") is not None:
                return files
    raise InputError(f"{text} holds no {STORE}. Run the sweep first, or check the folder's name.")


def _in_archive(url: str, options: Mapping[str, Any]) -> RemoteFiles:
    import fsspec  # Slow to import.

    with _reading(url):
        archive = fsspec.filesystem("zip", fo=url, target_options=options, skip_instance_cache=True)
        names = archive.find("")
    mark = "record/zarr.json"
    roots = [name.removesuffix(mark) for name in names if f"/{name}".endswith(f"/{mark}")]
    if not roots:
        raise InputError(f"{url} holds no {STORE}. Zip a run's folder, or its store.")
    if len(roots) > 1:
        raise InputError(f"{url} holds {len(roots)} stores. Name one, as zip://{roots[0]}::{url}")
    return RemoteFiles(url, archive, roots[0])


@contextmanager
def _reading(url: str) -> Iterator[None]:
    try:
        yield
    except BadZipFile as error:
        raise InputError(f"{url}: {error}. Give a run's folder, or an intact zip of it.") from None
    except Exception as error:  # Each protocol's library has errors of its own.
        cause = str(error).rstrip(".") or type(error).__name__
        raise InputError(
            f"cannot read {url}: {cause}. Check the URL, and that its protocol's package is "
            "installed."
        ) from None
