# Every run starts from these settings. `+sweep=NAME` overrides them with a file of sweep/, and the
# command line overrides both.
defaults:
  - _self_
  - cluster: local
  - radio: null

stage: run        # or plan, report, replay, drop
output: null      # null means outputs/<sweep>
overwrite: false
