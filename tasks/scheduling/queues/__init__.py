"""Links with queues of packets, and policies that choose in each slot which links send."""
