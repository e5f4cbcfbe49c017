# The root of every run. `+sweep=NAME` lays a file of sweep/ over it, and the command line comes last.
defaults:
  - _self_
  - cluster: local
  - radio: null

stage: run        # or plan, report, replay
output: null      # outputs/<sweep> unless given
overwrite: false
