"""The searches for the best on/off schedule and the best powers, and the proof of the first."""
