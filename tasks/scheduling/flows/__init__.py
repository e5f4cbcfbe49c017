"""Routes, and frames in hop order: packets that cross several links, on several channels."""
