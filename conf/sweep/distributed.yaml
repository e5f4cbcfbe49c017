# @package _global_
defaults:
  - override /radio: expt2

description: Link scheduling without a central planner, against central schedulers, in Experiment 2
task: link_scheduling
trials: 30
nodes: [30, 60, 90, 120, 150]
algorithm: [distributed, random, cfls, gp]
channel: [path_loss]
deployment:
  radius_m: 700
