"""Where the work runs: local processes, a running Dask scheduler, or SLURM jobs."""
