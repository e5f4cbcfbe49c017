# @package _global_
defaults:
  - override /radio: expt2

description: Link scheduling in Experiment 2, under path loss and under fading (chapter 3)
task: link_scheduling
claims: expt2
trials: 1000
nodes: [70, 75, 80, 85, 90, 95, 100, 105, 110, 115, 120, 125, 130, 135, 140, 145, 150]
algorithm: [als, tgsa, gp, cfls]
channel: [path_loss, fading]
deployment:
  radius_m: 700
