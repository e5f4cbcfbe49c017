# @package _global_
defaults:
  - override /radio: ieee802154

description: The slots needed to bring a packet from every node to a central sink
task: convergecast
trials: 20
nodes: [40, 60, 80, 100]
algorithm: [greedy, best]
effort: 100
radio:
  lock_db: -5
frame:
  channels: [1, 2, 4, 16]
  acks: true
deployment:
  side_m: 300
