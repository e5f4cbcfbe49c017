"""A fixed set of the user's own networks, in place of random ones. Trial i takes the i-th."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tasks.core.arrays import Floats, read_only
from tasks.core.errors import InputError
from tasks.core.input_file import InputFile

#: The name of the key under which a task takes them.
NETWORKS = "networks"

_ATTRIBUTES = ("threshold", "interference_threshold", "tx", "rx", "positions_m", "lock")
_REMEDY = "Give a list of Network objects or of square matrices, or a .npy file of such matrices."

Arrays = Mapping[str, NDArray[Any]]


class Networks(InputFile):
    """The networks of a test set. A `Task` takes them as its key `networks`.

    The user gives a list of `Network` objects or of square matrices, an array of shape
    (networks, nodes, nodes), or the path of a .npy file with such an array. `trials` is then the
    number of networks, unless the user asks for fewer. The store keeps a copy of the set.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True, kw_only=True)
    ... class OnNetworks(pipeline.Seeded):
    ...     networks: pipeline.Networks | None = pipeline.setting(None, "your own networks")
    >>> point = OnNetworks(networks=pipeline.Networks.of([np.eye(2), np.eye(3)]))
    >>> point.networks.snr(1).shape
    (3, 3)
    """

    @classmethod
    def of(cls, networks: Any) -> "Networks":
        """Make a set from `Network` objects or square matrices of SNR, as ratios, [tx, rx]."""
        if hasattr(networks, "snr") or getattr(networks, "ndim", None) == 2:
            networks = [networks]
        members = list(networks) if isinstance(networks, Iterable) else []
        if not members:
            raise InputError(f"there is no network in it. {_REMEDY}")
        content = _packed({trial: _arrays(trial, each) for trial, each in enumerate(members)})
        return cls(f"{len(members)}-{hashlib.sha256(content).hexdigest()[:8]}", content)

    @classmethod
    def read(cls, path: str | Path) -> "Networks":
        """Read a .npy file that holds an array of shape (networks, nodes, nodes)."""
        file = InputFile.read(path)
        try:
            stack = np.lib.format.read_array(BytesIO(file.content))
        except ValueError:
            raise InputError(
                f"{path} is not a .npy file of numbers. Save the matrices with numpy.save."
            ) from None
        if stack.ndim not in (2, 3):
            raise InputError(f"{path} has shape {stack.shape}. Give (networks, nodes, nodes).")
        return cls(file.name, cls.of(stack).content)

    @property
    def trials(self) -> list[int]:
        """The trials that have a network here. A worker gets only those of its batch."""
        return list(self._members)

    def snr(self, trial: int) -> Floats:
        """(nodes, nodes): the SNR of a trial's network as ratios, [tx, rx]. It is read-only."""
        return self._members[trial]["snr"]

    def arrays(self, trial: int) -> Arrays:
        """`snr`, and the other attributes of a trial's network if it was given as a `Network`."""
        return self._members[trial]

    def only(self, trials: Iterable[int]) -> "Networks":
        """A set with the networks of just these trials, under the same numbers."""
        return Networks(self.name, _packed({trial: self._members[trial] for trial in trials}))

    @cached_property
    def _members(self) -> dict[int, Arrays]:
        members: dict[int, dict[str, NDArray[Any]]] = defaultdict(dict)
        for key, array in np.load(BytesIO(self.content)).items():
            trial, _, name = key.partition("/")
            members[int(trial)][name] = read_only(array)
        return dict(members)


def _arrays(trial: int, network: Any) -> Arrays:
    if hasattr(network, "snr"):
        attributes = {name: getattr(network, name, None) for name in ("snr", *_ATTRIBUTES)}
        return {name: np.asarray(each) for name, each in attributes.items() if each is not None}
    if np.iscomplexobj(network):
        raise InputError(f"network {trial} is complex. Give powers, such as abs(h) ** 2 / noise.")
    try:
        snr = np.ascontiguousarray(network, dtype=np.float64)
    except (TypeError, ValueError):
        snr = np.empty(0)
    if snr.ndim != 2 or len(snr) != len(snr.T) or not snr.size:
        raise InputError(f"network {trial} is not a square matrix. {_REMEDY}")
    between_nodes = snr[~np.eye(len(snr), dtype=np.bool_)]
    if not (np.isfinite(between_nodes) & (between_nodes >= 0)).all():
        raise InputError(
            f"network {trial} has an SNR that is negative or not finite. Give ratios, not decibels."
        )
    return {"snr": snr}


def _packed(members: Mapping[int, Arrays]) -> bytes:
    arrays: dict[str, Any] = {
        f"{trial}/{name}": array for trial in members for name, array in members[trial].items()
    }
    file = BytesIO()
    np.savez(file, **arrays)
    return file.getvalue()
