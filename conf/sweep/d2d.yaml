# @package _global_
description: The sum rate of device-to-device links, for FPLinQ, other baselines and the optimum
task: d2d
trials: 50
links: 50
algorithm: [best, best_power, fplinq, fplinq_gap, wmmse, flashlinq, itlinq, itlinq_plus, greedy, strongest, random, all]
