# @package _global_
defaults:
  - override /radio: expt2

description: Link schedulers against the shortest schedule found and a lower bound, in Experiment 2
task: link_scheduling
trials: 100
nodes: [70, 90, 110, 130, 150]
algorithm: [als, tgsa, gp, cfls, sgls, best]
channel: [path_loss]
deployment:
  radius_m: 700
