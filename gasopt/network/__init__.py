"""Networks, nominations, instances and solutions as plain data."""
