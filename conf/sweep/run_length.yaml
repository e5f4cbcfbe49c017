# @package _global_
description: Random-access delay against the length of a run, at a rate that only `best` can carry
task: random_access
trials: 20
slots: [100000, 200000, 400000, 700000, 1000000]
arrival_rate: 0.58
algorithm: [pcfcfs, best]
