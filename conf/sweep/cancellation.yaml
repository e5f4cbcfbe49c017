# @package _global_
description: PCFCFS with several power levels and a receiver that decodes several packets a slot
task: random_access
trials: 20
slots: 50000
arrival_rate: [0.55, 0.60, 0.65, 0.70, 0.75, 0.80, 0.85, 0.90, 0.95]
algorithm: pcfcfs
levels: [2, 3, 4, 5]
radio:
  cancellation: true
