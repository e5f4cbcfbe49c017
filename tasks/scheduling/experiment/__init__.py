"""Scheduling on random deployments: the experiments of chapters 3 to 5."""
