"""Levels and delivery ratios, combined for each transmitter, receiver and channel."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Bools, Floats, Ints
from tasks.site.limits import MAX_NODES
from tasks.site.readers.delivery import delivery_ratios, shares
from tasks.site.readers.node_index import UNKNOWN
from tasks.site.readers.pairs import not_radio, undirected
from tasks.site.readers.roles import CHANNEL, REVERSE_PDR, SENT
from tasks.site.readers.table import Table
from tasks.site.survey import Measurements


class Samples(NamedTuple):
    """Measurements as a file lists them, with repeats. A missing value is NaN."""

    tx: Ints
    rx: Ints
    channel: Floats
    db: Floats
    delivery: Floats
    #: The number of packets over which the delivery ratio was measured.
    packets: Floats
    #: Whether the sample also holds for the reverse direction, if that has none of its own.
    mirrored: Bools


def samples_of(table: Table, tx: Ints, rx: Ints, db: Floats) -> Samples:
    """The samples in a table whose rows have these ends and levels.

    A row with a reverse ratio gives a second sample, for the other direction.
    """
    on_air = (tx != UNKNOWN) & (rx != UNKNOWN) & (tx != rx) & ~not_radio(table)
    channel, packets = table.numbers(CHANNEL), table.numbers(SENT)
    mirrored = undirected(table) | table.source.settings.reciprocal
    forward = Samples(tx, rx, channel, db, delivery_ratios(table), packets, mirrored)
    if REVERSE_PDR not in table:
        return _measured(forward, on_air)
    no_level = np.full(len(table), np.nan)
    reverse = forward._replace(tx=rx, rx=tx, db=no_level, delivery=shares(table, REVERSE_PDR))
    return _joined([_measured(forward, on_air), _measured(reverse, on_air)])


def measurements_of(parts: Sequence[Samples], repeats: str) -> Measurements | None:
    """One entry for each transmitter, receiver and channel, or None if nothing was measured."""
    if not any(len(part.tx) for part in parts):
        return None
    samples = _joined(parts)
    channels, channel = np.unique(samples.channel, return_inverse=True)
    shape = (MAX_NODES, MAX_NODES, len(channels))
    forward = np.ravel_multi_index((samples.tx, samples.rx, channel), shape)

    def with_mirrored(given: Bools, own: Bools) -> tuple[Ints, Ints]:
        """The keys and the rows of the `given` samples, and of their mirror images.

        A mirrored sample also counts for the reverse direction, unless that has a sample in `own`.
        """
        rows = np.flatnonzero(given & samples.mirrored)
        reverse = np.ravel_multi_index((samples.rx[rows], samples.tx[rows], channel[rows]), shape)
        if len(rows):
            stands_in = ~np.isin(reverse, forward[own])
            rows, reverse = rows[stands_in], reverse[stands_in]
        return np.append(forward[given], reverse), np.append(np.flatnonzero(given), rows)

    has_level, has_ratio = ~np.isnan(samples.db), ~np.isnan(samples.delivery)
    keys, rows = with_mirrored(has_level, own=has_level | (samples.delivery == 0))
    level_keys, levels = combined(keys, samples.db[rows], repeats)
    keys, rows = with_mirrored(has_ratio, own=has_ratio)
    ratio_keys, ratios = _weighted_means(keys, samples.delivery[rows], samples.packets[rows])

    only_ratios = np.setdiff1d(ratio_keys, level_keys, assume_unique=True)
    keys = np.sort(np.append(level_keys, only_ratios))
    db, delivery = np.full((2, len(keys)), np.nan)
    db[np.searchsorted(keys, level_keys)] = levels
    delivery[np.searchsorted(keys, ratio_keys)] = ratios
    tx, rx, channel = np.unravel_index(keys, shape)
    return Measurements(tx, rx, channels[channel], db, delivery)


def combined(keys: Ints, values: Floats, how: str) -> tuple[Ints, Floats]:
    """Each distinct key, and the median, mean, min or max of its values."""
    order = np.lexsort((values, keys))
    distinct, first, count = np.unique(keys[order], return_index=True, return_counts=True)
    values = values[order]
    if how == "mean":
        return distinct, np.add.reduceat(values, first) / count
    middle = (values[first + (count - 1) // 2] + values[first + count // 2]) / 2
    return distinct, {"min": values[first], "median": middle, "max": values[first + count - 1]}[how]


def _weighted_means(keys: Ints, ratios: Floats, packets: Floats) -> tuple[Ints, Floats]:
    """Each distinct key, and the mean of its ratios, weighted by their numbers of packets.

    A ratio without such a number gets the median weight.
    """
    counted = packets > 0
    weights = np.where(counted, packets, np.median(packets[counted]) if counted.any() else 1.0)
    distinct, group = np.unique(keys, return_inverse=True)
    return distinct, np.bincount(group, weights * ratios) / np.bincount(group, weights)


def _measured(samples: Samples, rows: Bools) -> Samples:
    """Those of `rows` that have a level or a ratio. A ratio over zero packets does not count."""
    samples = samples._replace(delivery=np.where(samples.packets == 0, np.nan, samples.delivery))
    rows = rows & ~(np.isnan(samples.db) & np.isnan(samples.delivery))
    return samples if rows.all() else Samples._make(column[rows] for column in samples)


def _joined(parts: Sequence[Samples]) -> Samples:
    if len(parts) == 1:  # A large matrix has millions of samples, which are better not copied.
        return parts[0]
    return Samples._make(np.concatenate(columns) for columns in zip(*parts, strict=True))
