"""Compute: a plan's missing cells go to the workers in batches, and their results to the store."""
