"""Choosing which links to turn on, or their powers, for the greatest weighted sum rate."""
