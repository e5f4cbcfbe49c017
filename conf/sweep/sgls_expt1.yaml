# @package _global_
defaults:
  - override /radio: expt1

description: SGLS against CFLS in Experiment 1 (chapter 4)
task: link_scheduling
claims: sgls_expt1
trials: 1000
nodes: [30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 100, 105, 110]
algorithm: [cfls, sgls]
channel: [path_loss]
deployment:
  radius_m: 500
