"""Applies a radio to a survey. That gives the network to schedule, and what is left out of it."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Bools, Floats, Ints
from tasks.core.errors import InputError
from tasks.core.streams import Stream
from tasks.core.units import from_db, to_db
from tasks.core.wording import agreeing, counted, link_name, some
from tasks.scheduling.model.checker import NOBODY
from tasks.scheduling.model.network import Network
from tasks.scheduling.model.radio import NEAREST_M
from tasks.scheduling.model.ties import least_reaching
from tasks.site.by_channel import ByChannel, by_channel
from tasks.site.findings import Findings
from tasks.site.limits import MAX_ROUTABLE_LINKS, MAX_TRANSMISSIONS
from tasks.site.settings import SiteParameters
from tasks.site.survey import Levels, Links, Survey, Transmissions

#: A suggested transmit power leaves each node about this many links.
_USUAL_DEGREE = 6
#: A note warns of a crowded site if at least this share of the pairs hear each other.
_CROWDED_SHARE = 0.9
#: The power of the default radio. Any other power is one that the user has chosen.
DEFAULT_POWER_DBM = 0


class _Pairs(NamedTuple):
    """Matrices over the pairs of nodes, each indexed [tx, rx]."""

    #: The received power over the receiver's noise.
    snr: Floats
    #: Whether the pair may be a link, if it is strong enough.
    eligible: Bools
    #: Whether the pair is refused only because its reverse is not a link.
    one_way: Bools


@dataclass(frozen=True, eq=False)
class Site:
    """A network to schedule, with the survey and the settings that it was made from.

    Nodes keep their numbers from the survey. A node that is left out has no link.
    """

    survey: Survey
    point: SiteParameters
    network: Network
    present: Transmissions | None
    findings: Findings
    #: It is None unless the site `is_planned`.
    channels: ByChannel | None

    @property
    def is_planned(self) -> bool:
        """Whether the traffic is planned as flows. `framing_of` acts on the answer."""
        return self.channels is not None

    @classmethod
    def of(cls, survey: Survey, point: SiteParameters) -> "Site":
        """Work out the SNR of every pair under the point's radio, and choose the links."""
        findings = survey.findings.copy()
        if survey.powers_are_measured:
            survey = _at_chosen_power(survey, point, findings)
        placed = ~np.isnan(survey.positions_m[:, 0])
        is_planned = survey.flows is not None or bool(point.planning_keys)
        if point.site.gains and survey.levels is None and not is_planned:
            raise InputError(
                "site.gains has delivery ratios, but no levels, which a frame of one hop needs. "
                "Plan from the ratios with +sweep=tsch, or add a column such as rssi_dbm."
            )
        known = _known_nodes(survey, placed, findings)
        pairs = _pairs(survey, point, placed, findings)
        snr = pairs.snr
        channels = by_channel(survey, point, snr, pairs.eligible, findings) if is_planned else None
        snr[~known] = snr[:, ~known] = 0.0
        if point.frame.acks or (survey.flows is not None and survey.links is None):
            pairs = _both_ways(survey, point, pairs, findings)
        if survey.links is None:
            links = _links_in_range(survey, point, pairs, known, findings)
        else:
            links = _listed_links(survey, survey.links, point, pairs, known, findings)
        radio = point.radio
        network = Network.from_snr(snr, radio.threshold, radio.interference_threshold, links)
        network = replace(network, lock=radio.lock)
        _note_shared_spots(survey, findings)
        if survey.flows is None and survey.has_levels:
            _note_reach(network, int(known.sum()), point, findings)
        return cls(survey, point, network, _present(survey, known, findings), findings, channels)


def _at_chosen_power(survey: Survey, point: SiteParameters, findings: Findings) -> Survey:
    """Nodes keep the power at which they were measured, unless the user gives another."""
    keeps, radio_dbm = point.site.keep_measured_power, to_db(point.radio.transmit_mw)
    if keeps is None:
        keeps = point.radio.power_dbm == DEFAULT_POWER_DBM
    powers = [] if survey.power_dbm is None else np.unique(survey.power_dbm).tolist()
    measured = " or ".join(f"{dbm:g}" for dbm in powers if not np.isnan(dbm))
    if powers == [radio_dbm]:
        return replace(survey, power_dbm=None)
    if keeps:
        findings.note(
            f"Each node sends at the highest power at which it was measured, {measured} dBm. For "
            f"the radio's {radio_dbm:g} dBm, give site.keep_measured_power=false"
        )
        return survey
    findings.note(
        f"The levels were measured at {measured} dBm, and are moved to the radio's {radio_dbm:g} "
        "dBm. To keep the measured power, give site.keep_measured_power=true"
    )
    return replace(survey, power_dbm=None)


def _known_nodes(survey: Survey, placed: Bools, findings: Findings) -> Bools:
    """(nodes,): whether a node has a position or a measurement. The others are left out."""
    known, reason = placed.copy(), "no position"
    if survey.levels:
        measured = ~np.isnan(survey.levels.db)
        known |= measured.any(axis=0) | measured.any(axis=1)
        reason = "no position or measurement"
    if survey.measurements and not survey.has_levels:
        known[survey.measurements.tx] = known[survey.measurements.rx] = True
        reason = "no position or measurement"
    for node in np.flatnonzero(~known).tolist():
        findings.leave_out("node", survey.ids[node], reason, survey.places[node])
    return known


def _pairs(survey: Survey, point: SiteParameters, placed: Bools, findings: Findings) -> _Pairs:
    """The SNR of each pair: from its measurement if it has one, else from the path-loss law."""
    radio, site = point.radio, point.site
    louder_db, antenna_dbi = _own_gains_db(survey, point, findings)
    snr = radio.snr(np.nan_to_num(survey.positions_m), Stream(point.seed, "path loss").at(0))
    snr *= from_db(louder_db + antenna_dbi)[:, None]
    snr *= from_db(antenna_dbi)
    snr[~placed] = snr[:, ~placed] = 0.0
    quieter = from_db(np.nan_to_num(radio.noise_dbm - survey.noise_dbm))
    eligible = np.ones(snr.shape, dtype=np.bool_)
    if survey.levels:
        measured = ~np.isnan(survey.levels.db)
        heard = measured | measured.T
        # A pair that is measured only in reverse interferes as its reverse does. It is a link only
        # if the path-loss law makes it one too.
        if site.unheard_dbm is None:
            eligible = measured | ~heard | (snr * quieter >= least_reaching(radio.threshold))
        else:
            eligible = measured.copy()
            snr[:] = from_db(site.unheard_dbm - radio.noise_dbm)
        snr[heard] = from_db(_measured_db(survey, survey.levels, point, louder_db, findings)[heard])
        np.fill_diagonal(snr, 0.0)
        _note_unheard(measured, placed, site.unheard_dbm, findings)
        for pair in survey.levels.undelivered:
            eligible[pair] = False
    snr *= quieter
    return _Pairs(snr, eligible, np.zeros_like(eligible))


def _both_ways(survey: Survey, point: SiteParameters, pairs: _Pairs, findings: Findings) -> _Pairs:
    """The pairs, with only those eligible that work in both directions."""
    works = pairs.eligible & (pairs.snr >= least_reaching(point.radio.threshold))
    one_way = works & ~works.T
    if survey.links is None and (count := int(one_way.sum())):
        names = [link_name(survey.ids[tx], survey.ids[rx]) for tx, rx in np.argwhere(one_way)]
        findings.note(
            f"Not used, since the reverse does not work: {counted(count, 'link')} ({some(names)})."
        )
    return _Pairs(pairs.snr, pairs.eligible & ~one_way, one_way)


def _own_gains_db(
    survey: Survey, point: SiteParameters, findings: Findings
) -> tuple[Floats, Floats]:
    """(nodes,) twice: how many dB each node's power exceeds the radio's, and its antenna's gain."""
    power_dbm, antenna_dbi = (
        np.full(len(survey.ids), np.nan) if own is None else own
        for own in (survey.power_dbm, survey.antenna_dbi)
    )
    count = int(np.count_nonzero(~np.isnan(power_dbm)))
    if count and not survey.powers_are_measured:
        findings.note(f"For {counted(count, 'node')}, the file's power replaces the radio's.")
    if np.nan_to_num(antenna_dbi).any():
        findings.note(
            "An antenna's gain counts in every direction, when it sends and when it receives. "
            "Measurements are taken to include it."
        )
    return np.nan_to_num(power_dbm - to_db(point.radio.transmit_mw)), np.nan_to_num(antenna_dbi)


def _measured_db(
    survey: Survey, levels: Levels, point: SiteParameters, louder_db: Floats, findings: Findings
) -> Floats:
    """Received power over the radio's noise, for each pair that is measured in either direction."""
    radio, surveyed_dbm = point.radio, point.site.measured_at_dbm
    db, offset_db = levels.db, to_db(radio.transmit_mw)
    if levels.received and surveyed_dbm is None:
        db, offset_db = db - louder_db[:, None], 0.0
        findings.note(
            f"{'SNR' if levels.over_noise else 'RSSI'} is used as measured, so the radio's "
            "transmit power does not change it. To scale it with the power, give "
            "site.measured_at_dbm."
        )
    elif levels.received:
        offset_db -= surveyed_dbm or 0.0
    if levels.over_noise:
        db = db + np.nan_to_num(survey.noise_dbm - radio.noise_dbm)
    else:
        offset_db -= radio.noise_dbm
    return np.where(np.isnan(db), db.T, db) + (offset_db + louder_db[:, None])


def _note_unheard(
    measured: Bools, placed: Bools, level_dbm: float | None, findings: Findings
) -> None:
    pairs, one_way = len(placed) * (len(placed) - 1), np.count_nonzero(measured.T & ~measured)
    if one_way:
        findings.note(
            f"{one_way:,} of {pairs:,} ordered pairs {agreeing(int(one_way), 'is', 'are')} "
            "measured only in reverse. Such a pair interferes as its reverse does. To take it as "
            "measured, and so as a link, give site.reciprocal=true"
        )
    if level_dbm is not None:
        meaning = f"is taken to interfere at {level_dbm:g} dBm, and is not a link"
    elif placed.all():
        meaning = "follows the path-loss law"
    elif placed.any():
        meaning = "follows the path-loss law or, without positions, carries no signal"
    else:
        meaning = "is taken to carry no signal and no interference"
    count = pairs - np.count_nonzero(measured) - one_way
    if count:
        findings.note(
            f"{count:,} of {pairs:,} ordered pairs {agreeing(int(count), 'has', 'have')} no "
            f"measurement. Such a pair {meaning} (site.unheard_dbm)."
        )


def _links_in_range(
    survey: Survey, point: SiteParameters, pairs: _Pairs, known: Bools, findings: Findings
) -> Ints:
    """(links, 2): every eligible pair (tx, rx) whose SNR reaches the threshold."""
    snr, eligible = pairs.snr, pairs.eligible
    in_range = snr >= least_reaching(point.radio.threshold)
    for tx, rx in survey.levels.undelivered if survey.levels else ():
        if in_range[tx, rx]:
            findings.leave_out("link", link_name(survey.ids[tx], survey.ids[rx]), "never delivered")
    in_range &= eligible
    count, nodes = int(in_range.sum()), int(known.sum())
    most = MAX_TRANSMISSIONS if survey.flows is None else MAX_ROUTABLE_LINKS
    if count > most:
        raise InputError(
            f"under this radio {count:,} links are in range, {count / (nodes**2 - nodes):.0%} of "
            f"all pairs of nodes, and the limit is {most:,}. List those that carry "
            f"traffic in site.links, or change the radio: {_suggested_change(snr, nodes, point)}."
        )
    for node in np.flatnonzero(known & ~in_range.any(axis=0) & ~in_range.any(axis=1)).tolist():
        findings.leave_out("node", survey.ids[node], "no link in range", survey.places[node])
    return np.argwhere(in_range)


def _listed_links(
    survey: Survey,
    links: Links,
    point: SiteParameters,
    pairs: _Pairs,
    known: Bools,
    findings: Findings,
) -> Ints:
    """The user's usable links as pairs (tx, rx), each repeated once for each slot it needs."""
    snr, eligible, one_way = pairs.snr, pairs.eligible, pairs.one_way
    alone = snr[links.tx, links.rx]
    usable = (alone >= least_reaching(point.radio.threshold)) & eligible[links.tx, links.rx]
    undelivered = set(survey.levels.undelivered if survey.levels else ())
    for link in np.flatnonzero(~usable).tolist():
        tx, rx, detail = links.tx[link], links.rx[link], ""
        if not (known[tx] and known[rx]):
            reason = "a node is left out"
        elif (tx, rx) in undelivered:
            reason = "never delivered"
        elif one_way[tx, rx]:
            reason = "no way back for its acknowledgement"
        elif alone[link] == 0 or not eligible[tx, rx]:
            reason = "never heard"
        else:
            reason = "too weak even alone"
            detail = f"SNR {to_db(alone[link]):.2f} dB, under {point.radio.threshold_db:g} dB"
        name = link_name(survey.ids[tx], survey.ids[rx])
        findings.leave_out("link", name, reason, links.places[link], detail)
    demand = links.demand * usable
    if point.broadcast and demand.max(initial=0) > 1:
        findings.note("Demands are not used: each node broadcasts once a frame.")
        demand = demand.clip(max=1)
    if survey.flows is not None and demand.max(initial=0) > 1:
        findings.note("Demands are not used: the flows say what each link carries.")
        demand = demand.clip(max=1)
    if demand.sum() > MAX_TRANSMISSIONS:
        raise InputError(
            f"the links' demands add up to {demand.sum():,} slots, and the limit is "
            f"{MAX_TRANSMISSIONS:,}. Divide them by a common factor, and repeat the frame."
        )
    return np.repeat(np.column_stack([links.tx, links.rx]), demand, axis=0)


def _present(survey: Survey, known: Bools, findings: Findings) -> Transmissions | None:
    """The user's schedule, without the rows whose sender is left out.

    A row whose receiver is left out is kept with `NOBODY` as its receiver, since it interferes.
    """
    present = survey.present
    if present is None:
        return None
    kept = known[present.tx]
    is_complete, rx = kept, None
    if present.rx is not None:
        is_complete = kept & (known[present.rx] | (present.rx == NOBODY))
        rx = np.where(known[present.rx], present.rx, NOBODY)[kept]
    for row in np.flatnonzero(~is_complete).tolist():
        findings.leave_out("scheduled row", "", "a node is left out", present.places[row])
    places = [present.places[row] for row in np.flatnonzero(kept).tolist()]
    channel = None if present.channel is None else present.channel[kept]
    return Transmissions(present.slot[kept], present.tx[kept], rx, places, channel)


def _note_shared_spots(survey: Survey, findings: Findings) -> None:
    spots = defaultdict(list)
    for name, at in zip(survey.ids, np.round(survey.positions_m / NEAREST_M), strict=True):
        if not np.isnan(at[0]):
            spots[tuple(at)].append(name)
    if shared := [" and ".join(names) for names in spots.values() if len(names) > 1]:
        findings.note(
            f"Nodes stand at one spot, and are taken to be {100 * NEAREST_M:g} cm apart: "
            f"{some(shared)}."
        )


def _note_reach(network: Network, nodes: int, point: SiteParameters, findings: Findings) -> None:
    """Warn if no node or nearly every node hears another, which suggests wrong units or power."""
    hearing = np.count_nonzero(network.snr >= least_reaching(network.threshold))
    if not network.links:
        strongest = to_db(network.snr.max())
        findings.note(
            f"There is no link to schedule among {counted(nodes, 'node')}. The strongest pair has "
            f"an SNR of {strongest:.1f} dB, and the threshold is {point.radio.threshold_db:g} dB. "
            "Check the radio and the units."
        )
    elif nodes > 2 and hearing >= _CROWDED_SHARE * nodes * (nodes - 1):
        every = "every" if hearing == nodes * (nodes - 1) else "nearly every"
        advice = (
            f": {_suggested_change(network.snr, nodes, point)}" if nodes > 2 * _USUAL_DEGREE else ""
        )
        findings.note(
            f"Under this radio {every} node hears every other, so few can share a slot. "
            f"Check the radio and the units{advice}."
        )


def _suggested_change(snr: Floats, nodes: int, point: SiteParameters) -> str:
    weakest = np.partition(snr, -_USUAL_DEGREE * nodes, axis=None)[-_USUAL_DEGREE * nodes]
    excess_db = to_db(weakest) - point.radio.threshold_db
    return f"{excess_db:.0f} dB less power would leave each node about {_USUAL_DEGREE} links"
