"""The thesis's algorithms, a file each, and the orders and rules that they are made of."""
