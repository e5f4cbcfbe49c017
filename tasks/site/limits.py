"""The largest site that is accepted. Anything larger is refused before it is scheduled."""

from tasks.core.errors import InputError
from tasks.scheduling import optimal
from tasks.scheduling.experiment import parameters

MAX_NODES = parameters.MAX_NODES
#: Links, each counted as often as its demand.
MAX_TRANSMISSIONS = optimal.MAX_TRANSMISSIONS
MAX_DEMAND = 1000
#: With flows: the links that routes may take, and the hops of all packets on the shortest routes.
MAX_ROUTABLE_LINKS = 4_000_000
MAX_HOPS = 100_000
#: With flows or acknowledgements: the links in use, and their number times that of the nodes.
MAX_LINKS_IN_USE = 10_000
MAX_LINKS_TIMES_NODES = 25_000_000
MAX_ROWS = 2_000_000
MAX_CELLS = 26_000_000
#: Files in a zip archive.
MAX_MEMBERS = 10_000


def check_nodes(place: str, count: int) -> None:
    """Raise an `InputError` that names `place` if `count` nodes are too many."""
    if count > MAX_NODES:
        raise InputError(
            f"{place}: there are more nodes than the limit of {MAX_NODES:,}. "
            "Schedule parts that cannot hear each other separately."
        )
