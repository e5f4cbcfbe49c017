# A running `dask scheduler`: add cluster.address=tcp://HOST:8786. See docs/clusters.md.
kind: remote
