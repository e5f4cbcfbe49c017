"""Turns a file's bytes into sheets: rows of cells that have no meaning yet."""
