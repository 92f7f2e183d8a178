"""What all services share: the bus and its lease, the loop, metrics and the gRPC host."""
