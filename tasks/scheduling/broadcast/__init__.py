"""Broadcast scheduling (chapter 5): a slot for each node."""
