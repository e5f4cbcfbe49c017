"""What a store holds, as plain data that needs no task's code to read."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.config.schema import nested
from tasks.arrays import Ints
from tasks.errors import InputError

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Dimension:
    """`labels` are in stored order, which only ever grows at the end; `shown` is for readers."""

    key: str
    name: str
    long_name: str
    units: str
    shared: bool
    labels: list[Any]
    shown: list[Any]

    def positions(self, labels: Any) -> Ints:
        """Where one label lies in the store, or each of a tuple or list of them."""
        several = labels if isinstance(labels, tuple | list) else [labels]
        return np.array([self._position[label] for label in several], dtype=np.int64)

    @cached_property
    def _position(self) -> dict[Any, int]:
        return {label: position for position, label in enumerate(self.labels)}


@dataclass(frozen=True)
class StoredVariable:
    """`only_with` is empty, or the dimension and the label whose trials bring this variable."""

    dims: list[str]
    long_name: str
    units: str
    text: bool
    only_with: list[str]


@dataclass(frozen=True)
class Layout:
    """A cell is one label of each axis and one of `length` trials or parts.

    `chunks` gives a chunk's size along each dimension, where that is not 1. It never changes.

    `fixed` has the other keys. There an input file is its path; `digests` has the hash of its
    contents under its key, and that of each user's function under its label. `versions` are
    those of the software that made the store.
    """

    sweep: str
    description: str
    claims: str | None
    task: str
    task_version: int
    fixed: dict[str, Any]
    axes: list[Dimension]
    repeat: str | None
    length: int
    chunks: dict[str, int]
    variables: dict[str, StoredVariable]
    digests: dict[str, str]
    versions: dict[str, str]

    @property
    def sizes(self) -> dict[str, int]:
        """The dimensions of the cells. A task that repeats nothing has a last one of size 1."""
        axes = {axis.name: len(axis.labels) for axis in self.axes}
        return axes | {self.repeat or "once": self.length}

    @property
    def result_bytes(self) -> int:
        """The size in memory of all the variables, at eight bytes a value."""
        return 8 * sum(prod(self.sizes[dim] for dim in v.dims) for v in self.variables.values())

    def index(self, values: Mapping[str, Any], trials: range) -> dict[str, Ints]:
        """Positions along each dimension, for the label or labels given under each axis's key."""
        positions = [axis.positions(values[axis.key]) for axis in self.axes]
        return dict(zip(self.sizes, [*positions, np.asarray(trials, dtype=np.int64)], strict=True))

    @property
    def config(self) -> dict[str, Any]:
        """The sweep file that asks for the whole grid."""
        values = {"description": self.description, "task": self.task, "claims": self.claims}
        trials = {"trials": self.length} if self.repeat == "trial" else {}
        return nested(values | trials | {axis.key: axis.shown for axis in self.axes} | self.fixed)

    @property
    def attributes(self) -> dict[str, Any]:
        """Those of the root group. Nested ones are JSON text, so that netCDF takes them too."""
        seed = self.fixed.get("seed")
        return {
            "format_version": FORMAT_VERSION,
            "sweep": self.sweep,
            "description": self.description,
            "task": self.task,
            "task_version": self.task_version,
            **({} if seed is None else {"seed": seed}),
            "config": json.dumps(self.config),
            "versions": json.dumps(self.versions),
            "layout": json.dumps(asdict(self)),
        }

    @classmethod
    def read(cls, path: Path) -> "Layout":
        """The layout of the store at `path`."""
        try:
            attributes = json.loads((path / "zarr.json").read_bytes())["attributes"]
            if (version := attributes["format_version"]) <= FORMAT_VERSION:
                plain = json.loads(attributes["layout"])
                plain["axes"] = [Dimension(**axis) for axis in plain["axes"]]
                plain["variables"] = {k: StoredVariable(**v) for k, v in plain["variables"].items()}
                return cls(**plain)
        except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
            raise InputError(
                f"{path} is not a store of this program, or its zarr.json is damaged. "
                "Move it away, or name another folder with output=."
            ) from None
        raise InputError(
            f"{path} has format version {version}, and this release reads up to {FORMAT_VERSION}. "
            "Upgrade wireless-sweeps to open it."
        )
