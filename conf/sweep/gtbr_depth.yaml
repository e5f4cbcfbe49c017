# @package _global_
description: Information utility of the best token-bucket regulator against the depth
task: token_bucket
claims: gtbr_depth
slots: 4
rate: 3
depth: [6, 7, 8, 9, 10, 11, 12, 13, 14, 15]
