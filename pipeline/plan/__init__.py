"""Plan: the grid, what must hold before any work, and the cells that the store lacks."""
