"""Flows in a TSCH network: their routes and cells, how they fare, and firmware that runs them."""
