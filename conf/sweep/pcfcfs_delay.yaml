# @package _global_
description: The expected delay of FCFS and PCFCFS, by analysis and by simulation
task: delay
trials: 10
arrival_rate: [0.05, 0.10, 0.15, 0.20, 0.25, 0.30, 0.35, 0.40, 0.43, 0.46, 0.49, 0.52]
algorithm: [fcfs, pcfcfs]
