# @package _global_
description: Every experiment of the thesis, with a verdict on each published claim
sweeps:
  - als_reuse
  - expt1
  - expt2
  - sgls_expt1
  - sgls_expt2
  - broadcast_expt1
  - broadcast_expt2
  - random_access
  - pcfcfs
  - pcfcfs_drift
  - gtbr_table
  - gtbr_depth
  - gtbr_rate
  - gtbr
