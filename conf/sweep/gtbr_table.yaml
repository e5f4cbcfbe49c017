# @package _global_
description: The token-bucket regulators with the greatest entropy, as in the table of chapter 8
task: token_bucket
claims: gtbr_table
case:  # slots, rate, depth
  - [4, 3, 6]
  - [4, 3, 7]
  - [4, 3, 8]
  - [4, 3, 9]
  - [4, 3, 10]
  - [4, 3, 11]
  - [4, 3, 12]
  - [4, 3, 13]
  - [4, 4, 8]
  - [4, 4, 9]
  - [4, 4, 10]
  - [4, 4, 12]
  - [4, 4, 16]
  - [4, 5, 10]
  - [4, 5, 12]
  - [4, 6, 12]
  - [5, 3, 6]
  - [5, 3, 9]
  - [5, 3, 12]
  - [5, 3, 15]
  - [6, 2, 4]
  - [6, 3, 6]
