"""A planned frame as the files that Contiki-NG, EMANE and ns-3 load."""
