"""Analyse: means, paired comparisons, and the objects behind a stored trial."""
