# @package _global_
description: Saturated 802.11 CSMA/CA, plain and with the two power levels of PCFCFS
task: csma
trials: 5
stations: [2, 3, 5, 10, 15, 20, 30, 40, 50]
algorithm: [dcf, two_level]
