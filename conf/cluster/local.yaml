# Worker processes on this machine, started and stopped by the run.
kind: local
