"""Links with queues of packets, and policies that choose anew in each slot which of them send."""
