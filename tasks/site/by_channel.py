"""From measurements on each channel to the channels that are hopped over, and the links on them."""

from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Bools, Floats
from tasks.core.units import from_db
from tasks.core.wording import counted
from tasks.scheduling.model.ties import least_reaching
from tasks.site.findings import Findings
from tasks.site.settings import SiteParameters
from tasks.site.survey import Measurements, Survey
from tasks.tsch.air import HIGHEST_DELIVERY, Measured
from tasks.tsch.hopping import (
    CLEAR_OF_WIFI,
    Hopping,
    in_hopping_order,
    joined,
    unmeasured_hopping,
)
from tasks.tsch.traffic import LEAST_CHANCE

#: A channel is left out if it delivers less than this part of what the best channel delivers.
_BAD_CHANNEL = 0.7
#: Channels are compared on the pairs that deliver this much on their best channel.
_GOOD_PAIR = 0.5
#: Without `frame.reliability` nothing is sent twice, so a link must deliver this much.
_LEAST_WITHOUT_RETRIES = 0.9
#: With more distinct channels than this, the measurements of all channels are pooled.
_MOST_CHANNELS = 128


class ByChannel(NamedTuple):
    """The channels of a planned site. `measured` is None if there is one level for each pair."""

    hopping: Hopping
    measured: Measured | None = None


def by_channel(
    survey: Survey, point: SiteParameters, snr: Floats, eligible: Bools, findings: Findings
) -> ByChannel:
    """Choose the channels, and correct `snr` and `eligible` in place to what was measured on them.

    Both are (nodes, nodes), [tx, rx]. A measured pair gets its median SNR on those channels.
    """
    rows, frame = survey.measurements, point.frame
    if rows is None:
        return ByChannel(unmeasured_hopping(frame))
    channels = np.unique(rows.channel[~np.isnan(rows.channel)])
    differ = 1 < len(channels) <= _MOST_CHANNELS
    if not differ and len(channels):
        findings.note("The measurements are taken to hold on every channel that is hopped over.")
    if not differ and np.isnan(rows.delivery).all():
        return ByChannel(unmeasured_hopping(frame))

    measured = _tabulated(survey, rows, channels if differ else np.empty(0), snr, findings)
    hopping = unmeasured_hopping(frame)
    if differ:
        chance = _chances(measured, point.radio.threshold)
        if not frame.hopping:
            hopping = _chosen(channels, chance, frame.channels, findings)
        measured = _in_sequence(measured, chance, channels, hopping, findings)
    return ByChannel(hopping, _applied(survey, point, measured, snr, eligible, findings))


def _tabulated(
    survey: Survey, rows: Measurements, channels: Floats, snr: Floats, findings: Findings
) -> Measured:
    """The measurements as tables (pairs, channels). With no `channels`, there is one column."""
    pairs, pair = np.unique(rows.tx * len(snr) + rows.rx, return_inverse=True)
    is_named = np.isin(rows.channel, channels)
    named_cells = pair[is_named], np.searchsorted(channels, rows.channel[is_named])

    def table(values: Floats) -> Floats:
        """The values by pair and channel.

        A row that names no channel holds for each channel that has no row of its own.
        """
        for_all = np.full(len(pairs), np.nan)
        np.fmin.at(for_all, pair[~is_named], values[~is_named])
        found = np.full((len(pairs), max(len(channels), 1)), np.nan)
        found[named_cells] = values[is_named]
        return np.where(np.isnan(found), for_all[:, None], found)

    db, delivery = table(rows.db), table(rows.delivery)
    is_gap = np.isnan(db) & np.isnan(delivery)
    # `snr` has each pair's SNR for its level pooled over the channels. The SNR on one channel
    # differs from that by as many decibels as the channel's level differs from the pooled level.
    pooled_db = survey.levels.db.flat[pairs][:, None] if survey.levels else np.nan
    levels = snr.flat[pairs][:, None] * from_db(np.nan_to_num(db - pooled_db))
    if is_gap.mean() > 0.5:
        findings.note(
            "Most pairs are measured on few channels. On the others, each is taken to be as on its "
            "worst measured channel."
        )
        levels = np.where(is_gap, np.where(is_gap, np.inf, levels).min(axis=1)[:, None], levels)
        delivery = np.where(is_gap, np.fmin.reduce(delivery, axis=1)[:, None], delivery)
    elif is_gap.any():
        findings.note("A pair is taken to deliver nothing on a channel on which it has no row.")
        has_ratio = ~np.isnan(delivery).all(axis=1, keepdims=True)
        levels[is_gap], delivery[is_gap & has_ratio] = 0.0, 0.0
    return Measured(pairs, levels, delivery)


def _chances(measured: Measured, threshold: float) -> Floats:
    """(pairs, channels): the measured delivery ratio, or else what the level gives under fading."""
    with np.errstate(divide="ignore"):
        by_level = np.exp(-threshold / measured.snr)
    return np.where(np.isnan(measured.delivery), by_level, measured.delivery)


def _chosen(channels: Floats, chance: Floats, most: int, findings: Findings) -> Hopping:
    """The hopping sequence of the `most` best measured channels. Bad channels are left out."""
    best = chance.max(axis=1)
    delivers = chance[best >= min(_GOOD_PAIR, best.max())].mean(axis=0)
    is_bad = delivers < _BAD_CHANNEL * delivers.max()
    # Among channels that measure alike, prefer those that Wi-Fi does not use.
    ranked = np.lexsort((~np.isin(channels, CLEAR_OF_WIFI), -delivers.round(2)))
    hopping = Hopping(in_hopping_order(channels[ranked[~is_bad[ranked]][:most]].tolist()))
    if is_bad.any():
        findings.note(
            f"Left out {counted(int(is_bad.sum()), 'bad channel')} ({joined(channels[is_bad])}). "
            f"Good links deliver at most {delivers[is_bad].max():.0%} there, and "
            f"{delivers.max():.0%} on the best channel."
        )
    findings.note(
        f"The network hops over {len(hopping.channels)} of the {len(channels)} measured channels. "
        f"To choose others, change frame.hopping={hopping}"
    )
    return hopping


def _in_sequence(
    measured: Measured, chance: Floats, channels: Floats, hopping: Hopping, findings: Findings
) -> Measured:
    """The measurements, with a column for each place in the hopping sequence."""
    is_measured = np.isin(hopping.channels, channels)
    if not is_measured.all():
        findings.note(
            f"Nothing was measured on {joined(np.array(hopping.channels)[~is_measured])} of "
            "frame.hopping. There, each pair is taken to be as on its worst measured channel."
        )
    own_column = np.searchsorted(channels, hopping.channels)
    columns = np.where(is_measured, own_column, chance.argmin(axis=1)[:, None])
    snr, delivery = (np.take_along_axis(t, columns, 1) for t in (measured.snr, measured.delivery))
    return Measured(measured.pairs, snr, delivery)


def _applied(
    survey: Survey,
    point: SiteParameters,
    measured: Measured,
    snr: Floats,
    eligible: Bools,
    findings: Findings,
) -> Measured:
    """Write the measurements into `snr` and `eligible`, and return the levels that were used.

    A pair that delivers enough is a link, whatever its median level.
    """
    pairs, threshold = measured.pairs, point.radio.threshold
    has_ratio = ~np.isnan(measured.delivery).all(axis=1)
    mean_chance = _chances(measured, threshold).mean(axis=1)
    reaches = measured.snr >= least_reaching(threshold)
    if point.frame.reliability:
        delivers = (mean_chance >= LEAST_CHANCE) & (has_ratio | reaches.any(axis=1))
    else:
        delivers = np.where(has_ratio, mean_chance >= _LEAST_WITHOUT_RETRIES, reaches.all(axis=1))
    # A pair that delivers packets is raised to the threshold if it is a link, or if its level is
    # unknown. A transmitter that can be heard at all must also count as interference.
    is_raised = (measured.delivery > 0) & (
        delivers[:, None] | (measured.snr == 0) | (survey.levels is None)
    )
    levels = np.where(is_raised, measured.snr.clip(min=threshold), measured.snr)

    is_heard, median = levels.any(axis=1), np.zeros(len(pairs))
    median[is_heard] = np.nanmedian(np.where(levels > 0, levels, np.nan)[is_heard], axis=1)
    snr.flat[pairs] = np.where(delivers, median.clip(min=least_reaching(threshold)), median)
    if point.site.gains and survey.levels is None:
        eligible[:] = False
    eligible.flat[pairs] = delivers
    if has_ratio.any():
        findings.note(_ratio_note(survey, point, int(has_ratio.sum())))
    return Measured(pairs, levels, measured.delivery)


def _ratio_note(survey: Survey, point: SiteParameters, pairs: int) -> str:
    note = f"The delivery ratios of {counted(pairs, 'pair')} are used as measured, at any power"
    if point.frame.reliability:
        note += f". A ratio is capped at {HIGHEST_DELIVERY:.0%}."
    else:
        note += (
            ". Nothing is sent twice without frame.reliability, so a link must deliver "
            f"{_LEAST_WITHOUT_RETRIES:.0%}."
        )
    if not survey.has_levels:
        note += (
            " No level is known, so every SINR is shown as the threshold, and pairs that hear each "
            "other never share a cell."
        )
    return note
