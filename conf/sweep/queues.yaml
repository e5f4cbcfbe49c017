# @package _global_
defaults:
  - override /radio: expt2

description: Delay and stability with random arrivals, on the networks of Experiment 2
task: queues
trials: 5
nodes: 70
load: [0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 1.03]
algorithm: [frame, frame_fill, lqf, max_weight, csma]
deployment:
  radius_m: 700
