"""GasLib archives, XML and units, read into plain typed data."""
