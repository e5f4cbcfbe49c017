"""STDMA scheduling: networks, the algorithms that schedule them, and the checker that judges them."""
