# @package _global_
defaults:
  - override /radio: expt2

description: BS and MASS against the shortest broadcast schedule that every neighbour decodes
task: broadcast_scheduling
trials: 100
nodes: [70, 90, 110, 130, 150]
algorithm: [bs, mass, best]
channel: [path_loss]
deployment:
  radius_m: 700
