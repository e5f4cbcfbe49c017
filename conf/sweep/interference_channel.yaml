# @package _global_
description: The sum rate of the Gaussian interference channel, for WMMSE, other baselines and the optimum
task: interference_channel
trials: 100
links: [10, 20, 30]
algorithm: [best, best_power, wmmse, fplinq, greedy, random, all]
