# @package _global_
description: "Chapters 6 and 7: ALOHA, the tree algorithms and the splitting algorithms side by side"
task: random_access
claims: random_access
trials: 20
slots: 50000
arrival_rate: [
  0.30, 0.32, 0.34, 0.36, 0.38, 0.40, 0.42, 0.44, 0.46, 0.48, 0.50, 0.52,
  0.54, 0.56, 0.58, 0.60, 0.62, 0.64,
]
algorithm: [aloha, bta, mta, fcfs, pcfcfs, best]
