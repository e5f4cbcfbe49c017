# @package _global_
defaults:
  - override /radio: expt1

description: Link scheduling in Experiment 1, under path loss and under fading (chapter 3)
task: link_scheduling
claims: expt1
trials: 1000
nodes: [30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 100, 105, 110]
algorithm: [als, tgsa, gp, cfls]
channel: [path_loss, fading]
deployment:
  radius_m: 500
