# @package _global_
description: PCFCFS with more than two power levels
task: random_access
trials: 20
slots: 50000
arrival_rate: [0.48, 0.50, 0.52, 0.54, 0.56, 0.58, 0.60, 0.62, 0.64, 0.66, 0.68, 0.70]
algorithm: pcfcfs
levels: [2, 3, 4, 5]
