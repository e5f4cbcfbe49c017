# @package _global_
description: PCFCFS with several power levels and a receiver that decodes several packets a slot
task: random_access
trials: 20
slots: 50000
arrival_rate: [0.54, 0.60, 0.66, 0.72, 0.78, 0.84, 0.90, 0.96]
algorithm: pcfcfs
levels: [2, 3, 4, 5]
radio:
  cancellation: true
