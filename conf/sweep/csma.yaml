# @package _global_
description: 802.11 CSMA/CA with stations that always have a packet, at one power level and at two
task: csma
trials: 5
stations: [2, 3, 5, 10, 15, 20, 30, 40, 50]
algorithm: [dcf, two_level]
