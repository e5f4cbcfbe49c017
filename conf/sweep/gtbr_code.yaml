# @package _global_
description: An enumerative code that carries a regulator's entropy, less under one bit a frame
task: token_bucket
slots: [2, 3, 4, 5, 6, 7, 8]
rate: 3
depth: 6
