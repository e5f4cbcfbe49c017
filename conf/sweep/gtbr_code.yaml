# @package _global_
description: A code that carries a token-bucket regulator's entropy, to within one bit a frame
task: token_bucket
slots: [2, 3, 4, 5, 6, 7, 8]
rate: 3
depth: 6
