# @package _global_
defaults:
  - override /radio: expt1

description: Link schedulers against the shortest schedule found and a lower bound, in Experiment 1
task: link_scheduling
trials: 100
nodes: [30, 50, 70, 90, 110]
algorithm: [als, tgsa, gp, cfls, sgls, best]
channel: [path_loss]
deployment:
  radius_m: 500
