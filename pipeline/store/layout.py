"""What a store holds, as plain data that needs no task's code to read."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from math import prod
from typing import Any

import numpy as np

from pipeline.config.schema import nested
from pipeline.store.chunks import Positions
from pipeline.store.files import Files
from pipeline.store.span import Span
from tasks.arrays import Bools, Ints
from tasks.errors import InputError

FORMAT_VERSION = 1
#: A chunk's trials are a power of two, up to this.
LONGEST_CHUNK = 2**16
# These have attributes of their own, so that every release that reads format 1 can read `layout`.
_BESIDE_LAYOUT = ("other_versions", "method_versions", "files_read")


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
    contents under its key, or on an axis under key=path, and that of each user's function under its
    label. `files_read` has, under that label, the hash of each file that the function opened.

    `versions` are those of the software that made the store, and `other_versions` of any that added
    to it. `method_versions` are those of the task's methods; one that is absent is at 1.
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
    other_versions: list[dict[str, str]] = field(default_factory=list)
    method_versions: dict[str, int] = field(default_factory=dict)
    files_read: dict[str, dict[str, str]] = field(default_factory=dict)

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The dimensions of the cells. A task that repeats nothing has a last one of size 1."""
        axes = {axis.name: len(axis.labels) for axis in self.axes}
        return axes | {self.repeat or "once": self.length}

    @property
    def grid_shape(self) -> tuple[int, ...]:
        return tuple(len(axis.labels) for axis in self.axes)

    @property
    def point_axes(self) -> int:
        """How many axes are not shared. They come first."""
        return sum(not axis.shared for axis in self.axes)

    @property
    def result_bytes(self) -> int:
        """The size in memory of all the variables, at eight bytes a value."""
        return 8 * sum(prod(self.sizes[dim] for dim in v.dims) for v in self.variables.values())

    def cells(self, values: Mapping[str, Any]) -> Any:
        """An index over the axes, for the label or labels given under each axis's key."""
        return np.ix_(*(axis.positions(values[axis.key]) for axis in self.axes))

    def point(self, span: Span) -> tuple[int, ...]:
        """The positions of a span on the axes that are not shared."""
        axes = self.axes[: self.point_axes]
        return tuple(int(axis.positions(span.values[axis.key])[0]) for axis in axes)

    def region(self, span: Span) -> dict[str, Positions]:
        """The positions of a span's cells along each dimension."""
        positions = [_as_range(axis.positions(span.values[axis.key])) for axis in self.axes]
        return dict(zip(self.sizes, [*positions, span.trials], strict=True))

    def fills_chunks(self, span: Span) -> bool:
        """Whether no chunk that the span meets has a cell outside it."""
        return all(
            isinstance(along, range)
            and along.start % self.chunks.get(dim, 1) == 0
            and (along.stop % self.chunks.get(dim, 1) == 0 or along.stop == self.sizes[dim])
            for dim, along in self.region(span).items()
        )

    def sources(self, variable: str) -> Bools:
        """Over the axes, the cells whose trials write a variable: all, or those of one label."""
        sources = np.ones(self.grid_shape, np.bool_)
        only_with = self.variables[variable].only_with
        for number, axis in enumerate(self.axes):
            if only_with and axis.name == only_with[0]:
                np.moveaxis(sources, number, 0)[[each != only_with[1] for each in axis.labels]] = 0
        return sources

    @property
    def config(self) -> dict[str, Any]:
        """The sweep file that asks for the whole grid."""
        values = {"description": self.description, "task": self.task, "claims": self.claims}
        trials = {"trials": self.length} if self.repeat == "trial" else {}
        return nested(values | trials | {axis.key: axis.shown for axis in self.axes} | self.fixed)

    @property
    def attributes(self) -> dict[str, Any]:
        """Those of the root group. Nested ones are JSON text, so that netCDF takes them too."""
        seed, plain = self.fixed.get("seed"), asdict(self)
        beside = {name: json.dumps(plain.pop(name)) for name in _BESIDE_LAYOUT}
        return {
            "format_version": FORMAT_VERSION,
            "sweep": self.sweep,
            "description": self.description,
            "task": self.task,
            "task_version": self.task_version,
            **({} if seed is None else {"seed": seed}),
            "config": json.dumps(self.config),
            "versions": json.dumps(self.versions),
            **beside,
            "layout": json.dumps(plain),
        }

    @classmethod
    def read(cls, files: Files) -> "Layout":
        root_metadata = files.read("zarr.json")
        try:
            attributes = json.loads(root_metadata or b"")["attributes"]
            if (version := attributes["format_version"]) <= FORMAT_VERSION:
                plain = json.loads(attributes["layout"])
                plain["axes"] = [Dimension(**axis) for axis in plain["axes"]]
                plain["variables"] = {k: StoredVariable(**v) for k, v in plain["variables"].items()}
                beside = {k: json.loads(v) for k, v in attributes.items() if k in _BESIDE_LAYOUT}
                return cls(**plain, **beside)
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{files} is not a store of this program, or its zarr.json is damaged. "
                "Move it away, or name another folder with output=."
            ) from None
        raise InputError(
            f"{files} has format version {version}, and this release reads up to {FORMAT_VERSION}. "
            "Upgrade wireless-sweeps to open it."
        )


def _as_range(positions: Ints) -> Positions:
    """A run of positions is copied far faster as a slice."""
    run = range(positions[0], positions[0] + len(positions))
    return run if positions.tolist() == list(run) else positions
