"""Scheduling a site from arrays, in the caller's own process."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from tasks.core.arrays import Floats, Ints
from tasks.core.errors import InputError, SettingError, suggestion
from tasks.core.user_function import UserFunction, unload_all
from tasks.core.user_function.contents import name_of
from tasks.core.wording import counted
from tasks.scheduling.model.radio import Radio
from tasks.scheduling.optimal import DEFAULT_EFFORT
from tasks.scheduling.registry import LABELS
from tasks.site.findings import Findings
from tasks.site.framing import framing_of
from tasks.site.framing.restart import Restart
from tasks.site.limits import MAX_DEMAND, MAX_NODES, MAX_ROWS, MAX_TRANSMISSIONS
from tasks.site.margin import notices
from tasks.site.restarts import check_settings, restarts
from tasks.site.schedule import Schedule, kept_schedule
from tasks.site.settings import SiteParameters, default_algorithms
from tasks.site.site import Site
from tasks.site.survey import Levels, Links, Survey, Transmissions, collection
from tasks.tsch.settings import Battery, Frame
from tasks.tsch.traffic import Flow
from tasks.tsch.unmet import unmet_notice

Algorithm = str | Callable[..., Any]
Group = TypeVar("Group", Frame, Battery)

#: An example of a value, for each key whose default does not show what a value looks like.
_EXAMPLES = {"hopping": "15+20+25+26", "acks": True, "reliability": 0.99, "period_ms": 30000.0}
#: The types that a key accepts, by the type of its example.
_KINDS: dict[type, Any] = {bool: bool | np.bool_, int: Integral, float: Real, str: str}
#: The largest slot or channel number in the user's own schedule.
_LARGEST_NUMBER = 10**9


def schedule_site(
    positions_m: ArrayLike | None = None,
    *,
    radio: Radio,
    gain_db: ArrayLike | None = None,
    links: ArrayLike | None = None,
    demand: ArrayLike | None = None,
    noise_dbm: ArrayLike | None = None,
    ids: Sequence[object] | None = None,
    present: ArrayLike | None = None,
    routes: Sequence[Sequence[int]] | None = None,
    sink: int | str | None = None,
    packets: ArrayLike | None = None,
    flows: ArrayLike | None = None,
    frame: Mapping[str, Any] | None = None,
    battery: Mapping[str, float] | None = None,
    broadcast: bool = False,
    algorithm: Algorithm | Sequence[Algorithm] | None = None,
    params: Mapping[str, Any] | None = None,
    margin_db: float = 0.0,
    effort: float = DEFAULT_EFFORT,
    trials: int = 2,
    seed: int = 0,
) -> Schedule:
    """The shortest conflict-free schedule found: what `+sweep=site` gives for the same network.

    Nodes are numbered by their row, and NaN marks what is not known. Notices, such as what is left
    out and which flows miss their targets, are logged as warnings.

    Parameters
    ----------
    positions_m
        (nodes, 2) or (nodes, 3), in metres.
    radio
        The radio of every node.
    gain_db
        (nodes, nodes), indexed [tx, rx], in dB. A gain is the RSSI minus the transmit power, which
        is the negative of the path loss.
    links, demand
        (links, 2) pairs (tx, rx), and (links,) the number of slots that each link needs. By default
        every pair in range is a link. With flows, these are the links that routes may take.
    noise_dbm
        (nodes,), in dBm, in place of the radio's.
    ids
        (nodes,): names for the results.
    present
        A schedule to be checked: (rows, 3) of (slot, tx, rx), (rows, 4) with the channel last, or
        (rows, 2) of (slot, tx) in a broadcast.
    routes
        The routes of the flows in `present`, each as its nodes from source to destination.
    sink, packets
        The node that all others send to, given as its row, or as its id if it is text; and (nodes,)
        the number of packets that each node sends in a frame, by default 1.
    flows
        (flows, 2 to 5): the columns are source, destination, packets, deadline in ms and period in
        ms. The last three may be left out.
    frame, battery
        Values of the keys `frame.*` and `battery.*`, such as `{"period_ms": 30000}`.
    broadcast
        Whether each node gets one slot, in which all its neighbours must decode it.
    algorithm, params
        Names or functions `(network, rng) -> slots`, and keyword arguments for those functions.
    margin_db
        How far the SINR of each reception must stay above the threshold, in dB.
    effort, trials, seed
        Millions of steps in each search, the restarts of each algorithm, and their seed.

    Returns
    -------
    Schedule

    Raises
    ------
    InputError
        For bad input, and if no flow has a route.

    Examples
    --------
    >>> line, radio = [[0, 0], [80, 0], [160, 0]], pipeline.Radio()
    >>> schedule = pipeline.schedule_site(line, radio=radio, sink=0, frame={"acks": True})
    >>> schedule.length, schedule.bound
    (3, 3)
    >>> [(flow.route, flow.latency_ms) for flow in schedule.delivery.flows]
    [(['1', '0'], 10.0), (['2', '1', '0'], 30.0)]
    """
    if algorithm is None:
        algorithm = ()
    elif isinstance(algorithm, str) or callable(algorithm):
        algorithm = [algorithm]
    names = tuple(map(_algorithm, algorithm))
    rules = _group(Frame, "frame", frame or {})
    point = SiteParameters(
        radio=radio,
        frame=rules,
        battery=_group(Battery, "battery", battery or {}),
        broadcast=broadcast,
        algorithm=names or default_algorithms(broadcast, rules.acks or radio.lock_db is not None),
        margin_db=margin_db,
        effort=effort,
        seed=seed,
    )
    if trials < 1:
        raise SettingError("trials", f"{trials} is out of range. Give a value that is at least 1.")
    positions, levels = _channel(positions_m, gain_db)
    nodes, findings = len(positions), Findings()
    named = _ids(ids, nodes)
    sink_row = None if sink is None else _sink(sink, named)
    if routes is not None and present is None:
        raise SettingError("routes", "they belong to a schedule, and none is given. Give present.")
    survey = Survey(
        ids=named,
        places=[f"node {node}" for node in range(nodes)],
        positions_m=positions,
        noise_dbm=_noise(noise_dbm, nodes),
        links=_links(links, demand, nodes),
        levels=levels,
        present=None if present is None else _present(present, nodes, broadcast),
        findings=findings,
        flows=_flows(sink_row, packets, flows, nodes, findings),
        routes=None if routes is None else [_route(route, nodes) for route in routes],
        sink=sink_row,
    )
    if not names and (survey.flows is not None or point.planning_keys):
        point = replace(point, algorithm=("best",))
    try:
        site = Site.of(survey, _with_params(point, params or {}))
        check_settings(site, site.point.algorithm)
        if reason := framing_of(site).why_no_flows():
            raise InputError(reason)
        for notice in notices(site):
            logging.getLogger(__name__).warning(notice)
        found: list[Restart] = []
        for name in site.point.algorithm:
            found += restarts(site, name, range(trials))
        schedule = kept_schedule(site, found)
    finally:
        unload_all()
    if schedule is None:
        raise SettingError("algorithm", "every schedule found has failures. Add 'best'.")
    if schedule.delivery and schedule.delivery.late:
        logging.getLogger(__name__).warning(unmet_notice(schedule.delivery.late))
    return schedule


def _algorithm(given: Algorithm) -> str:
    """The label of an algorithm. A function must not take the label of a built-in algorithm."""
    if callable(given):
        name = name_of(given)
        return UserFunction.here(given, f"__main__:{name}" if name in LABELS else name)
    return UserFunction.read(given) if ":" in given else str(given)


def _with_params(point: SiteParameters, params: Mapping[str, Any]) -> SiteParameters:
    """The point, with each of the user's functions bound to those `params` that it takes."""
    unused = set(params)

    def given(name: Any, *arguments: str) -> Any:
        if not isinstance(name, UserFunction):
            return name
        name.parameters(arguments)
        bound = name.given(params)
        unused.difference_update(bound.params)
        return bound

    algorithms = tuple(given(name, "network", "rng") for name in point.algorithm)
    radio = replace(point.radio, path_loss=given(point.radio.path_loss, "distance_m"))
    if unused:
        raise SettingError(f"params.{min(unused)}", "no function of yours takes it. Leave it out.")
    return replace(point, algorithm=algorithms, radio=radio)


def _array(name: str, given: ArrayLike, *shapes: tuple[int | None, ...]) -> Floats:
    """The argument `name` as a new array. It must have one of `shapes`, where None is any size."""
    try:
        array = np.ma.filled(np.ma.array(given, dtype=np.float64, copy=True), np.nan)
    except (TypeError, ValueError):
        raise SettingError(
            name, "it is not an array of numbers. Name nodes by their row."
        ) from None
    for shape in shapes:
        if array.ndim == len(shape) and all(
            size in (None, actual) for size, actual in zip(shape, array.shape, strict=True)
        ):
            return np.asarray(array, dtype=np.float64)
    wanted = " or ".join(str(shape).replace("None", "n") for shape in shapes)
    raise SettingError(name, f"it has shape {array.shape}. Give {wanted}.")


def _whole(name: str, array: Floats, low: int, high: int) -> Ints:
    """The array as integers. Each must be a whole number from `low` to `high`."""
    wrong = array[~((array >= low) & (array <= high) & (np.floor(array) == array))]
    if len(wrong):
        raise SettingError(
            name, f"it holds {wrong[0]:g}. Give whole numbers from {low} to {high:,}."
        )
    return array.astype(np.int64)


def _channel(
    positions_m: ArrayLike | None, gain_db: ArrayLike | None
) -> tuple[Floats, Levels | None]:
    """The positions as (nodes, 3), NaN where they are unknown, and the gains if any are given."""
    gains = None if gain_db is None else _array("gain_db", gain_db, (None, None))
    if positions_m is not None:
        positions = _array("positions_m", positions_m, (None, 2), (None, 3))
    elif gains is not None:
        positions = np.full((len(gains), 3), np.nan)
    else:
        raise SettingError("positions_m", "no network is given. Give it, or gain_db.")
    if not 1 <= len(positions) <= MAX_NODES:
        key = "gain_db" if positions_m is None else "positions_m"
        raise SettingError(key, f"it has {len(positions):,} nodes. Give 1 to {MAX_NODES:,}.")
    positions = np.pad(positions, ((0, 0), (0, 3 - positions.shape[1])))
    positions[~np.isfinite(positions).all(axis=1)] = np.nan
    if gains is None:
        return positions, None
    gains = _array("gain_db", gains, (len(positions), len(positions)))
    np.fill_diagonal(gains, np.nan)
    if (gains >= 0).any():
        raise SettingError(
            "gain_db", "a path's gain is below 0 dB. Negate losses, and give NaN for a gap."
        )
    return positions, Levels(gains, received=False)


def _ids(ids: Sequence[object] | None, nodes: int) -> list[str]:
    names = [str(name) for name in (range(nodes) if ids is None else ids)]
    if len(names) != nodes or len(set(names)) != nodes:
        raise SettingError(
            "ids",
            f"it has {counted(len(set(names)), 'different name')} for {counted(nodes, 'node')}. "
            "Give each node one name of its own.",
        )
    return names


def _noise(noise_dbm: ArrayLike | None, nodes: int) -> Floats:
    noise = _array("noise_dbm", np.nan if noise_dbm is None else noise_dbm, (nodes,), ())
    if ((noise < -250) | (noise > -1)).any():
        raise SettingError("noise_dbm", "it is out of range. Give values from -250 to -1 dBm.")
    return np.broadcast_to(noise, nodes)


def _pairs(name: str, ends: Floats, nodes: int, most: int = MAX_TRANSMISSIONS) -> Ints:
    pairs = _whole(name, ends, 0, nodes - 1)
    if len(pairs) > most:
        raise SettingError(name, f"it has {len(pairs):,} rows. Give at most {most:,}.")
    loops = (pairs[:, :1] == pairs[:, 1:]).any(axis=1)
    if loops.any():
        raise SettingError(name, f"row {loops.argmax()} joins a node to itself. Remove it.")
    return pairs


def _links(links: ArrayLike | None, demand: ArrayLike | None, nodes: int) -> Links | None:
    """The distinct links, with the slots that each needs.

    As in a file, a repeated pair adds its demands, or counts once if none are given.
    """
    if links is None:
        if demand is not None:
            raise SettingError("demand", "there are no links that it belongs to. Give links too.")
        return None
    pairs = _pairs("links", _array("links", links, (None, 2)), nodes)
    distinct, first, link_of_row = np.unique(pairs, axis=0, return_index=True, return_inverse=True)
    needed = np.ones(len(distinct), dtype=np.int64)
    if demand is not None:
        each = _whole("demand", _array("demand", demand, (len(pairs),), ()), 0, MAX_DEMAND)
        needed[:] = np.bincount(link_of_row.ravel(), np.broadcast_to(each, len(pairs)))
    return Links(distinct[:, 0], distinct[:, 1], needed, [f"links[{row}]" for row in first])


def _present(present: ArrayLike, nodes: int, broadcast: bool) -> Transmissions:
    shapes = [(None, 2)] if broadcast else [(None, 3), (None, 4)]
    rows = _array("present", present, *shapes)
    ends = _pairs("present", rows[:, 1:3], nodes, MAX_ROWS)
    slot = _whole("present", rows[:, 0], 0, _LARGEST_NUMBER)
    channel = _whole("present", rows[:, 3], 0, _LARGEST_NUMBER) if rows.shape[1] == 4 else None
    places = [f"present[{row}]" for row in range(len(rows))]
    return Transmissions(slot, ends[:, 0], None if broadcast else ends[:, 1], places, channel)


def _route(route: Sequence[int], nodes: int) -> list[int]:
    found: list[int] = _whole("routes", _array("routes", route, (None,)), 0, nodes - 1).tolist()
    if len(found) < 2 or len(set(found)) < len(found):
        raise SettingError("routes", f"{found} is not a route. Give two or more different nodes.")
    return found


def _group(kind: type[Group], name: str, given: Mapping[str, Any]) -> Group:
    """The settings of one group of keys, such as `frame`."""
    defaults = {declared.name: declared.default for declared in fields(kind)}
    for key, value in given.items():
        if key not in defaults:
            raise SettingError(f"{name}.{key}", f"it is unknown. {suggestion(key, defaults)}")
        example = _EXAMPLES.get(key, defaults[key])
        if not (isinstance(value, _KINDS[type(example)]) or value is defaults[key]):
            raise SettingError(
                f"{name}.{key}", f"{value!r} does not fit. Give a value like {example!r}."
            )
    try:
        return kind(**given)
    except SettingError as error:
        raise SettingError(f"{name}.{error.key}", error.problem) from None


def _sink(sink: int | str, ids: list[str]) -> int:
    if isinstance(sink, str) and sink not in ids:
        raise SettingError("sink", f"no node is called {sink!r}. Give a row, or one of ids.")
    row = _array("sink", ids.index(sink) if isinstance(sink, str) else sink, ()).reshape(1)
    return int(_whole("sink", row, 0, len(ids) - 1)[0])


def _flows(
    sink: int | None,
    packets: ArrayLike | None,
    flows: ArrayLike | None,
    nodes: int,
    findings: Findings,
) -> list[Flow] | None:
    """The flows to the sink, and then the listed flows. None if neither is asked for."""
    found = []
    if sink is not None:
        each = _array("packets", np.nan if packets is None else packets, (nodes,), ())
        _whole("packets", each[~np.isnan(each)], 0, MAX_DEMAND)
        found += collection(sink, np.broadcast_to(each, nodes), findings)
    elif packets is not None:
        raise SettingError("packets", "there is no sink that they go to. Give sink too.")
    if flows is not None:
        rows = _array("flows", flows, (None, 2), (None, 3), (None, 4), (None, 5))
        rows = np.pad(rows, ((0, 0), (0, 5 - rows.shape[1])), constant_values=np.nan)
        packet_counts, deadlines_ms, periods_ms = rows[:, 2:].T
        counts = _whole("flows", np.nan_to_num(packet_counts, nan=1), 0, MAX_DEMAND).tolist()
        if (deadlines_ms < 0).any():
            raise SettingError("flows", "a deadline is negative. Give milliseconds, or NaN.")
        deadlines = np.where(np.isnan(deadlines_ms), np.inf, deadlines_ms).tolist()
        if ((periods_ms <= 0) | np.isinf(periods_ms)).any():
            raise SettingError("flows", "a period is out of range. Give milliseconds, or NaN.")
        periods = [None if np.isnan(period) else period for period in periods_ms.tolist()]
        sources, destinations = _pairs("flows", rows[:, :2], nodes).T.tolist()
        every = map(Flow, sources, destinations, counts, deadlines, periods)
        found += [flow for flow in every if flow.packets]
    return None if sink is None and flows is None else found
