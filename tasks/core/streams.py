"""Named random streams, so that no draw depends on what else is computed, or where."""

import hashlib
from typing import Any

import numpy as np

from tasks.core.under_way import note_trial


class Stream:
    """Independent random numbers for each trial.

    Parameters
    ----------
    seed
        The sweep's seed.
    *names
        What the numbers are for. Points that give the same names get the same numbers.

    Examples
    --------
    >>> stream = pipeline.Stream(0, "arrivals")
    >>> stream.at(3).random() == stream.at(3).random() != stream.at(4).random()
    True
    """

    def __init__(self, seed: int, *names: str | float | None) -> None:
        # 500 and 500.0 must name the same stream.
        words = [name if name is None or isinstance(name, str) else float(name) for name in names]
        digest = hashlib.sha256(repr((int(seed), *words)).encode()).digest()
        bits = np.random.Philox(key=int.from_bytes(digest[:16], "little"))
        self._generator = np.random.Generator(bits)
        # NumPy sets a state from lists several times as fast as from its own arrays.
        self._counter = [0, 0, 0, 0]
        state = {"counter": self._counter, "key": bits.state["state"]["key"].tolist()}
        self._bits = bits
        self._start: Any = {**bits.state, "state": state, "buffer": [0, 0, 0, 0]}

    def at(self, trial: int) -> np.random.Generator:
        """The generator, set to the start of a trial's numbers.

        Every call resets and returns the same object, which costs a tenth of making a new one. So
        finish drawing for one trial before you ask for the next.
        """
        note_trial(trial)
        self._counter[3] = trial
        self._bits.state = self._start
        return self._generator
