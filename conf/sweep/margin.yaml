# @package _global_
defaults:
  - override /radio: expt2

description: How an SINR margin helps under fading, and how many slots it costs
task: link_scheduling
trials: 100
nodes: [110]
algorithm: [als, gp, cfls, best]
channel: [path_loss, fading]
margin_db: [0, 0.1, 0.25, 0.5, 1, 2, 3, 6, 10]
deployment:
  radius_m: 700
