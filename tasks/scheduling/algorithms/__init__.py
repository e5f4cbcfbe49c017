"""The thesis's algorithms, one in each file, and the orders and rules that they are built from."""
