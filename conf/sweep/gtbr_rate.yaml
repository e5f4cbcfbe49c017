# @package _global_
description: Information utility of the best token-bucket regulator against the token rate
task: token_bucket
claims: gtbr_rate
slots: 4
rate: [3, 4, 5, 6, 7]
depth: 15
