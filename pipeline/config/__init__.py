"""Configure: from Hydra's files and a command's words to a checked request."""
