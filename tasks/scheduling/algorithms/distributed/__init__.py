"""Link scheduling with no central knowledge: the nodes, the radio channel, and the clock."""
