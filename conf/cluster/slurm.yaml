# Workers in SLURM jobs, submitted and cancelled by the run. See docs/clusters.md.
kind: slurm
