# @package _global_
defaults:
  - override /radio: expt2

description: Broadcast scheduling in Experiment 2, MASS against BS (chapter 5)
task: broadcast_scheduling
claims: broadcast_expt2
trials: 1000
nodes: [70, 75, 80, 85, 90, 95, 100, 105, 110, 115, 120, 125, 130, 135, 140, 145, 150]
algorithm: [bs, mass]
channel: [path_loss]
deployment:
  radius_m: 700
