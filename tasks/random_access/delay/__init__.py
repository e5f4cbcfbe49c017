"""The expected delay of FCFS and PCFCFS, by analysis."""
