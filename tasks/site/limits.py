"""The largest site that is accepted. Anything larger is refused before it is scheduled."""

from tasks.scheduling import optimal
from tasks.scheduling.experiment import parameters

MAX_NODES = parameters.MAX_NODES
#: Links, each counted as often as its demand.
MAX_TRANSMISSIONS = optimal.MAX_TRANSMISSIONS
MAX_DEMAND = 1000
MAX_ROWS = 2_000_000
MAX_CELLS = 26_000_000
#: Files in a zip archive.
MAX_MEMBERS = 10_000
