# Worker processes on this machine, which the run starts by itself.
kind: local
