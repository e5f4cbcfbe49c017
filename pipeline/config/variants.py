"""Named variants of a key. Files and Python give them as `algorithm.ours`, like keys of a group."""

from collections.abc import Iterable, Mapping
from typing import Any

from pipeline.config.schema import PARAMS, Key
from pipeline.config.values import takes_names


def key_of(name: str, keys: Mapping[str, Key]) -> str:
    """The key that a dotted name sets: `algorithm` for `algorithm.ours`, or else the name."""
    if name.startswith(PARAMS):
        return PARAMS + name.removeprefix(PARAMS).partition(".")[0]
    owners = (key.name for key in keys.values() if takes_names(key))
    return next((owner for owner in owners if name.startswith(f"{owner}.")), name)


def folded(pairs: Iterable[tuple[str, Any]], keys: Mapping[str, Key]) -> dict[str, Any]:
    """The values under their keys, with the variants of a key in one dict. The last one wins."""
    values: dict[str, Any] = {}
    for name, value in pairs:
        if (key := key_of(name, keys)) != name:
            earlier = values[key] if isinstance(values.get(key), dict) else {}
            value = earlier | {name.removeprefix(f"{key}."): value}
        values.pop(key, None)
        values[key] = value
    return values
