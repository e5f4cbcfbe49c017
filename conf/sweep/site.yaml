# @package _global_
defaults:
  - override /radio: ieee802154

description: A checked schedule for your own network, from site.nodes=FILE or site.gains=FILE
task: site
trials: 2   # Random restarts of each algorithm.
