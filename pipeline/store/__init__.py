"""Store: every trial in a Zarr group, with a record of what is done."""
