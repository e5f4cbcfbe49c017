"""The keys of the sweep `queues`."""

from dataclasses import dataclass, field

from tasks.core.measures import Timed
from tasks.core.networks import Networks
from tasks.core.settings import setting
from tasks.scheduling.experiment.deployment import Deployment
from tasks.scheduling.experiment.parameters import MAX_NODES, OnNetworks
from tasks.scheduling.model.radio import DEFAULT_POWER_MW, Radio
from tasks.scheduling.optimal.best import DEFAULT_EFFORT
from tasks.scheduling.queues.policies import POLICIES


@dataclass(frozen=True, kw_only=True)
class QueueParameters(Timed, OnNetworks):
    """At a `load` of 1, each link gets one packet in the time of one frame of `best`."""

    nodes: int = setting(70, "number of nodes", low=1, high=MAX_NODES)
    load: float = setting(0.9, "load", low=0.001, high=10)
    algorithm: tuple[str, ...] = setting(
        ("lqf",), "policy", choices=POLICIES, user_functions=("network", "queues", "rng")
    )
    burst: float = setting(1.0, "mean size of a burst", "packets", low=1, high=1000)
    slots: int = setting(20_000, "length of a run", "slots", low=1000, high=10**7)
    radio: Radio = field(default=Radio(power_mw=DEFAULT_POWER_MW))
    deployment: Deployment = field(default=Deployment(radius_m=700.0))
    networks: Networks | None = setting(
        None, "your own networks, one for each trial", disables=("nodes", "deployment")
    )
    effort: float = setting(
        DEFAULT_EFFORT, "effort for the frame and the capacity", "million steps", low=0, high=1e6
    )
    slot_effort: float = setting(
        0.1, "effort of MaxWeight in each slot", "million steps", low=0, high=1e6
    )
