# @package _global_
defaults:
  - override /radio: expt1

description: Schedule length of ALS with and without reuse of slots (chapter 3)
task: link_scheduling
claims: als_reuse
trials: 1000
nodes: [100, 110, 120, 130, 140, 150, 160, 170, 180, 190, 200]
algorithm: [als, als_reuse]
channel: [path_loss]
deployment:
  side_m: 750
radio:
  interference_db: null  # Only the communication graph gives conflicts.
