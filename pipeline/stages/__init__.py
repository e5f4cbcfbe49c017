"""What a command does with its request: one module for each value of `stage`."""
