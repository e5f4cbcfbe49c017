"""What a store holds, as plain data that needs no task's code to read."""

import json
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from itertools import chain, count
from math import prod
from typing import Any

import numpy as np

from pipeline.config.schema import Named, nested, text_of
from pipeline.store.cell_block import CellBlock
from pipeline.store.chunks import Positions
from pipeline.store.files import Files
from tasks.core.arrays import Bools, Ints
from tasks.core.errors import InputError
from tasks.core.user_function import Identity, UserFunction

FORMAT_VERSION = 1
#: A chunk's trials are a power of two, up to this.
LONGEST_CHUNK = 2**16
#: Attributes that describe the store to this program, and are left out of a dataset.
INTERNAL = ("functions", "named", "together", "own_dims", "own_labels", "array_chunks", "folders")
# These have attributes of their own, so that `layout` stays as the first release wrote it.
_BESIDE_LAYOUT = ("other_versions", "method_versions", "files_read", *INTERNAL)
_MOST_VALUES_READ = 2**22


@dataclass(frozen=True)
class Dimension:
    """An axis of a store.

    `labels` are in stored order, in which new labels are added at the end. `shown` has the labels
    in the order that a dataset or a report shows them.
    """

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
    """A variable of a store.

    `only_with` is empty if all cells write the variable. Otherwise it is [dimension, label], and
    only the cells with that label write it.
    """

    dims: list[str]
    long_name: str
    units: str
    text: bool
    only_with: list[str]

    def is_written_by(self, labels: Mapping[str, Collection[Any]]) -> bool:
        """Whether any cell with these labels, given under their dimensions, writes the variable."""
        if not self.only_with:
            return True
        dimension, label = self.only_with
        return label in labels.get(dimension, ())


@dataclass(frozen=True)
class Layout:
    """The description of a store. A cell is one label of each axis, and one trial or part.

    Attributes
    ----------
    length
        The number of trials or parts that the arrays have room for.
    fixed
        The value of each key that is not an axis. For an input file, this is its path.
    chunks
        A chunk's size along each dimension, where that is not 1. It never changes.
    digests
        The hashes of input files and of users' functions. A file is listed under its key, or under
        `key=path` if the key has several files. A function is listed under its label.
    files_read, functions
        For each function's label, the files that it has read, and the rest of its `Identity`.
    versions, other_versions
        The software that made the store, and any other software that added to it.
    method_versions
        The versions of the task's methods. A method that is not listed has version 1.
    named
        For each key, the value that each of its `Named` labels stands for.
    together
        For each key that advances with an axis, its value at each label of that axis.
    own_dims, own_labels
        The size of each dimension of the arrays that cells hold, and its labels if it has any.
    array_chunks
        The chunk sizes of each variable that has such dimensions, in place of `chunks`.
    folders
        The folder of each array whose name differs from another array's only in case.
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
    functions: dict[str, dict[str, Any]] = field(default_factory=dict)
    named: dict[str, dict[str, Any]] = field(default_factory=dict)
    together: dict[str, dict[str, Any]] = field(default_factory=dict)
    own_dims: dict[str, int] = field(default_factory=dict)
    own_labels: dict[str, list[Any]] = field(default_factory=dict)
    array_chunks: dict[str, dict[str, int]] = field(default_factory=dict)
    folders: dict[str, str] = field(default_factory=dict)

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
        sizes = self.sizes | self.own_dims
        return 8 * sum(prod(sizes[dim] for dim in v.dims) for v in self.variables.values())

    @property
    def trials_at_a_time(self) -> int:
        """How many trials of a point to read at once. They are fewer if cells hold arrays."""
        dims = (variable.dims for variable in self.variables.values())
        values = max((prod(self.own_dims.get(dim, 1) for dim in each) for each in dims), default=1)
        return min(max(_MOST_VALUES_READ // values, 1), LONGEST_CHUNK)

    @property
    def array_names(self) -> list[str]:
        """The names of the coordinates and the variables."""
        return [*self.sizes, *self.own_dims, *self.variables]

    @cached_property
    def values(self) -> dict[str, list[Any]]:
        """Under each key, the labels of its axis, the values that follow an axis, or its value."""
        values = {key: [value] for key, value in self.fixed.items()}
        values |= {key: list(each.values()) for key, each in self.together.items()}
        return values | {axis.key: axis.labels for axis in self.axes}

    @cached_property
    def identities(self) -> dict[str, Identity]:
        """The user's functions behind the results, under their labels."""
        return {
            label: Identity(digest, self.files_read.get(label, {}), **self.functions.get(label, {}))
            for label, digest in self.digests.items()
            if label == self.task or any(label in values for values in self.values.values())
        }

    def restored(self, key: str, label: Any) -> Any:
        """Turn a stored label into the form that a sweep uses. A function has no code in it."""
        if label in self.named.get(key, ()):
            return Named.of(_with_tuples(self.named[key][label]), label)
        if label in self.identities:
            label = UserFunction(label)
            label.identity = self.identities[label]
        return label

    def leader_of(self, key: str) -> Dimension:
        """The axis with which a key of `together` advances."""
        return next(axis for axis in self.axes if self.fixed[key] == f"${{{axis.key}}}")

    def following(self, key: str, labels: list[Any]) -> list[Any]:
        """The values of a key of `together`, at these labels of its axis."""
        return [self.together[key][text_of(label)] for label in labels]

    def cells_of(self, function: str) -> Bools:
        """A mask over the axes, true for the cells that depend on the function with this label."""
        cells = np.full(self.grid_shape, function in (self.task, *self.fixed.values()))
        for number, axis in enumerate(self.axes):
            followers = [key for key in self.together if self.leader_of(key) is axis]
            for values in (axis.labels, *(self.following(key, axis.labels) for key in followers)):
                np.moveaxis(cells, number, 0)[[value == function for value in values]] = True
        return cells

    def with_folders(self, stored: Collection[str] = ()) -> "Layout":
        """Give each new array a folder whose name differs from all others by more than case.

        On macOS and Windows, the measures `T` and `t` would otherwise share one folder. The arrays
        named in `stored` keep their folders.
        """
        folders = {name: folder for name, folder in self.folders.items() if name in stored}
        taken = {"record", *(folders.get(name, name).casefold() for name in stored)}
        for name in (name for name in self.array_names if name not in stored):
            choices = chain([name], (f"{name}-{number}" for number in count(2)))
            folder = next(each for each in choices if each.casefold() not in taken)
            taken.add(folder.casefold())
            if folder != name:
                folders[name] = folder
        return replace(self, folders=folders)

    def cells(self, values: Mapping[str, Any]) -> Any:
        """An index over the axes, for the label or labels given under each axis's key."""
        return np.ix_(*(axis.positions(values[axis.key]) for axis in self.axes))

    def point(self, block: CellBlock) -> tuple[int, ...]:
        """The positions of a block on the axes that are not shared."""
        axes = self.axes[: self.point_axes]
        return tuple(int(axis.positions(block.values[axis.key])[0]) for axis in axes)

    def region(self, block: CellBlock) -> dict[str, Positions]:
        """The positions of a block's cells along each dimension."""
        positions = [_as_range(axis.positions(block.values[axis.key])) for axis in self.axes]
        return dict(zip(self.sizes, [*positions, block.trials], strict=True))

    def fills_chunks(self, block: CellBlock) -> bool:
        """Whether the block covers every chunk that it overlaps completely."""
        return all(
            isinstance(along, range)
            and along.start % self.chunks.get(dim, 1) == 0
            and (along.stop % self.chunks.get(dim, 1) == 0 or along.stop == self.sizes[dim])
            for dim, along in self.region(block).items()
        )

    def sources(self, variable: str) -> Bools:
        """A mask over the axes, true for the cells whose trials write this variable."""
        sources = np.ones(self.grid_shape, np.bool_)
        only_with = self.variables[variable].only_with
        if not only_with:
            return sources
        dimension, label = only_with
        for number, axis in enumerate(self.axes):
            if axis.name == dimension:
                np.moveaxis(sources, number, 0)[[each != label for each in axis.labels]] = False
        return sources

    @property
    def config(self) -> dict[str, Any]:
        """The sweep file that asks for the whole grid."""
        values = {"description": self.description, "task": self.task, "claims": self.claims}
        trials = {"trials": self.length} if self.repeat == "trial" else {}
        science: dict[str, Any] = {
            axis.key: self._as_typed(axis.key, axis.shown) for axis in self.axes
        }
        science |= self.fixed
        for key in self.together:
            leader = self.leader_of(key)
            science.setdefault("together", [leader.key]).append(key)
            science[key] = [self._meant(key, each) for each in self.following(key, leader.shown)]
        return nested(values | trials | science)

    def _as_typed(self, key: str, labels: list[Any]) -> Any:
        """A list, or a dict if any of the labels is the name of a variant."""
        variants = {label: self._meant(key, label) for label in labels}
        return labels if list(variants.values()) == labels else variants

    def _meant(self, key: str, label: Any) -> Any:
        name = self.functions.get(label, {}).get("name", "")
        return name if ":" in name else self.named.get(key, {}).get(label, label)

    @property
    def attributes(self) -> dict[str, Any]:
        """The root group's attributes. Nested ones are JSON text, which netCDF takes too."""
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


def _with_tuples(value: Any) -> Any:
    """Turn lists back into tuples, since JSON stores a tuple as a list."""
    return tuple(map(_with_tuples, value)) if isinstance(value, list | tuple) else value


def _as_range(positions: Ints) -> Positions:
    """The positions as a range if they are consecutive, since a slice is copied much faster."""
    run = range(positions[0], positions[0] + len(positions))
    return run if positions.tolist() == list(run) else positions
