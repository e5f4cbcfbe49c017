"""The default name of a run's folder."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pipeline.config.schema import Follower, Tie
from pipeline.config.values import spelt

OUTPUTS = Path("outputs")
_MAX_LENGTH = 100


def folder_name(sweep_name: str, changes: Mapping[str, Any]) -> str:
    """A name such as `expt2`, `expt2_seed=7` or `expt2_by-threshold_db`.

    `changes` has the settings that differ from the sweep's file. A tuple stands for a new axis.
    """
    parts = [sweep_name]
    for key, value in sorted(changes.items()):
        word = key.rpartition(".")[2]
        if isinstance(value, Tie):
            relation = "with" if isinstance(value, Follower) else "as"
            value = f"{relation}-{value.key.rpartition('.')[2]}"
        parts.append(f"by-{word}" if isinstance(value, tuple) else f"{word}={_safe(spelt(value))}")
    name = "_".join(parts)
    if len(name.encode()) <= _MAX_LENGTH:
        return name
    return f"{name.encode()[:_MAX_LENGTH].decode(errors='ignore')}-{_short_hash(name)}"


def _safe(text: str) -> str:
    """Make text safe for a file name. If characters are dropped, a hash keeps the name unique."""
    safe = re.sub(r"[^\w.+-]+", "-", Path(text).name)
    return safe if safe == text.removeprefix("./") else f"{safe}-{_short_hash(text)}"


def _short_hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:6]
