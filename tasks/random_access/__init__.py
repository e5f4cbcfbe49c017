"""Random access to one receiver with capture: chapters 6 and 7 of the thesis."""
