# @package _global_
description: The best token-bucket regulator for a given number of slots, rate and depth
task: token_bucket
slots: 4
rate: 3
depth: 9
