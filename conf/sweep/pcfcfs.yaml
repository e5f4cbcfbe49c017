# @package _global_
description: "Chapter 7: throughput, delay and power of PCFCFS and FCFS"
task: random_access
claims: pcfcfs
trials: 20
slots: 300000
arrival_rate: [
  0.40, 0.41, 0.42, 0.43, 0.44, 0.45, 0.46, 0.47, 0.48, 0.49, 0.50, 0.51,
  0.52, 0.53, 0.54, 0.55, 0.56, 0.57, 0.58, 0.59, 0.60,
]
algorithm: [fcfs, pcfcfs]
