# @package _global_
defaults:
  - override /radio: ieee802154

description: Routes, channels and retries for a TSCH network, from site.nodes=FILE and site.sink=ID
task: site
trials: 1   # Random restarts of the search.
radio:
  lock_db: -5
frame:
  channels: 16
  acks: true
  reliability: 0.99
  shared_slots: 1
