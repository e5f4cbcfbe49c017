"""Link scheduling with no central knowledge: the nodes, the air between them, and the clock."""
