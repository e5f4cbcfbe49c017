"""The radio that all nodes share, and the path-loss law of section 2.1."""

import inspect
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from tasks.core.arrays import Floats
from tasks.core.compiled import kernel
from tasks.core.errors import InputError, SettingError
from tasks.core.settings import Settings, setting
from tasks.core.units import from_db
from tasks.core.user_function import UserFunction

#: Nodes nearer than this count as this far apart, since the law is infinite at no distance.
NEAREST_M = 0.01
#: The power when neither `power_mw` nor `power_dbm` is given.
DEFAULT_POWER_MW = 10.0


@dataclass(frozen=True, kw_only=True)
class Radio(Settings):
    """The radio of every node. The power received at d metres is P / (L d^β), and the noise is N0.

    Parameters
    ----------
    power_mw, power_dbm
        The transmit power P. Give one of them; by default it is 10 mW.
    noise_dbm
        N0.
    threshold_db
        γc: the least SINR at which a packet is received.
    interference_db
        γi: in the protocol model, the least SNR at which a transmitter disturbs. By default γc.
    path_loss_exponent, reference_loss_db
        β, and L: the loss at 1 m.
    shadowing_db
        The standard deviation of shadowing, on a channel that fades.
    lock_db
        The SNR at which a receiver locks on to a frame that is not its own, and so loses its own.
    path_loss
        A function from a matrix of distances in metres to losses in dB, in place of L d^β.

    Examples
    --------
    >>> radio = pipeline.Radio(power_mw=10, noise_dbm=-90, threshold_db=20)
    >>> round(radio.range_m(radio.threshold))
    100
    """

    power_mw: float | None = setting(None, "transmit power", "mW", low=1e-15, high=1e15)
    power_dbm: float | None = setting(
        None, "transmit power", "dBm", low=-150, high=150, replaces=("power_mw",)
    )
    noise_dbm: float = setting(-90.0, "noise power", "dBm", low=-250, high=100)
    threshold_db: float = setting(20.0, "communication threshold", "dB", low=-50, high=100)
    interference_db: float | None = setting(
        None, "interference threshold of the two-tier graph", "dB", low=-100, high=100
    )
    path_loss_exponent: float = setting(4.0, "path loss exponent", low=1, high=10)
    reference_loss_db: float = setting(0.0, "path loss at 1 m", "dB", low=-100, high=200)
    shadowing_db: float = setting(10.0, "standard deviation of shadowing", "dB", low=0, high=40)
    lock_db: float | None = setting(
        None, "SNR at which a receiver locks on to another's frame", "dB", low=-100, high=100
    )
    path_loss: str | None = setting(
        None,
        "law of path loss, in place of the power law",
        choices=(),
        user_functions=("distance_m",),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.interference_db is not None and self.interference_db > self.threshold_db:
            raise SettingError(
                "interference_db",
                f"{self.interference_db:g} dB is above threshold_db, {self.threshold_db:g} dB, yet "
                "a signal that can be decoded also interferes. Lower it, or set it to null.",
            )

    @cached_property
    def transmit_mw(self) -> float:
        """P, whichever way it was given."""
        if self.power_dbm is not None:
            return from_db(self.power_dbm)
        return self.power_mw or DEFAULT_POWER_MW

    @cached_property
    def threshold(self) -> float:
        """γc, as a ratio."""
        return from_db(self.threshold_db)

    @cached_property
    def interference_threshold(self) -> float:
        """γi, as a ratio. Unless it is set, only communication edges interfere."""
        return self.threshold if self.interference_db is None else from_db(self.interference_db)

    @cached_property
    def lock(self) -> float:
        """`lock_db` as a ratio. It is infinite if a receiver always takes the strongest frame."""
        return np.inf if self.lock_db is None else from_db(self.lock_db)

    @cached_property
    def snr_at_1m(self) -> float:
        """P / (L N0), as a ratio."""
        return self.transmit_mw / from_db(self.noise_dbm + self.reference_loss_db)

    def range_m(self, snr: float) -> float:
        """The distance at which the SNR has fallen to this ratio: Rc for γc, and Ri for γi."""
        if self.path_loss:
            # The user's law takes a matrix of distances, so give it 10,000 as a matrix. If the law
            # draws shadowing, the result is about the median range.
            distances_m = np.geomspace(NEAREST_M, 1e8, 100**2)
            reached = self._snr_by_law(distances_m.reshape(100, 100), None) >= snr
            return float(distances_m[max(int(reached.sum()) - 1, 0)])
        return float((self.snr_at_1m / snr) ** (1 / self.path_loss_exponent))

    def snr(self, positions_m: Floats, rng: np.random.Generator | None = None) -> Floats:
        """Received power over noise, (nodes, nodes), from positions (nodes, 2) or (nodes, 3)."""
        if self.path_loss:
            squares = sum(np.subtract.outer(along, along) ** 2 for along in positions_m.T)
            by_law = self._snr_by_law(np.sqrt(squares).clip(min=NEAREST_M), rng)
            np.fill_diagonal(by_law, 0.0)
            return by_law
        snr = np.empty((len(positions_m), len(positions_m)))
        _path_loss(positions_m, self.snr_at_1m, float(self.path_loss_exponent), snr)
        return snr

    def _snr_by_law(self, distance_m: Floats, rng: np.random.Generator | None) -> Floats:
        assert isinstance(self.path_loss, UserFunction)
        law = self.path_loss.load()
        if "rng" in inspect.signature(law).parameters:
            law = partial(law, rng=rng or np.random.default_rng(0))
        loss_db = np.array(law(distance_m), dtype=np.float64, order="C")
        if loss_db.shape != distance_m.shape or not (loss_db > -np.inf).all():
            raise InputError(
                f"{self.path_loss}: return a loss in dB for each distance, and no NaN."
            )
        return self.transmit_mw / from_db(self.noise_dbm) * from_db(-loss_db)


@kernel
def _path_loss(positions_m: Floats, snr_at_1m: float, exponent: float, snr: Floats) -> None:
    axes_m = np.zeros((3, len(snr)))
    for t in range(len(snr)):
        for axis in range(positions_m.shape[1]):
            axes_m[axis, t] = positions_m[t, axis]
    x, y, z = axes_m[0], axes_m[1], axes_m[2]
    for t in range(len(snr)):
        row = snr[t]
        for r in range(len(row)):
            squared = (x[t] - x[r]) ** 2 + (y[t] - y[r]) ** 2 + (z[t] - z[r]) ** 2
            row[r] = squared if squared > NEAREST_M**2 else NEAREST_M**2
        if exponent == 4:  # The thesis's case, which needs no slow call of pow.
            for r in range(len(row)):
                row[r] = snr_at_1m / (row[r] * row[r])
        else:
            for r in range(len(row)):
                row[r] = snr_at_1m / row[r] ** (exponent / 2)
        row[t] = 0.0
