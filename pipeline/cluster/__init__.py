"""Where the work runs: local processes, a running Dask scheduler, or SLURM jobs.

The driver holds no client. It talks over a `channel` to a `dispatch`er in a `host` process, which
holds the Dask client and whatever the run started. So Dask loads while the driver plans, leaves the
caller's logging and configuration alone, and is cleared away even if the driver is killed.
"""

from pipeline.cluster.channel import Lost
from pipeline.cluster.digest import code_digest
from pipeline.cluster.launch import Host, open_workers
from pipeline.cluster.workers import Workers

__all__ = ["Host", "Lost", "Workers", "code_digest", "open_workers"]
