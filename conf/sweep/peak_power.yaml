# @package _global_
description: PCFCFS with users at unequal distances, under a limit on their peak power
task: random_access
trials: 20
slots: 50000
arrival_rate: [0.50, 0.51, 0.52, 0.53, 0.54, 0.55, 0.56, 0.57, 0.58, 0.59]
algorithm: pcfcfs
deployment:
  radius_m: 100
radio:
  # At the edge of the disc P1 is 0.501 mW and P2 is 3.013 mW.
  peak_power_mw: [0.51, 1, 2, 3.02]
