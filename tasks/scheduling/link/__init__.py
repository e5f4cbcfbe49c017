"""Point-to-point link scheduling (chapters 2 to 4): a slot for each link."""
