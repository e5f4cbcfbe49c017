# @package _global_
defaults:
  - override /radio: expt1

description: Broadcast scheduling in Experiment 1, MASS against BS (chapter 5)
task: broadcast_scheduling
claims: broadcast_expt1
trials: 1000
nodes: [30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 100, 105, 110]
algorithm: [bs, mass]
channel: [path_loss]
deployment:
  radius_m: 500
