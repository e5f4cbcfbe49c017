# @package _global_
description: The gain of the best token-bucket regulator against the number of slots, proven or bounded
task: token_bucket
slots: [2, 3, 4, 6, 8, 10, 20, 50, 100]
rate: 3
depth: [6, 9, 12]
require_proof: false
