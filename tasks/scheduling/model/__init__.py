"""What a network is, when transmissions can share a slot, and the checker of schedules."""
