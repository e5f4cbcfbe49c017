# @package _global_
defaults:
  - override /radio: expt2

description: SGLS against CFLS in Experiment 2 (chapter 4)
task: link_scheduling
claims: sgls_expt2
trials: 1000
nodes: [70, 80, 90, 100, 110, 120, 130, 140, 150]
algorithm: [cfls, sgls]
channel: [path_loss]
deployment:
  radius_m: 700
