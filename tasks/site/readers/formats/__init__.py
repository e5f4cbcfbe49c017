"""From a file's bytes to sheets: rows of cells that have no meaning yet."""
