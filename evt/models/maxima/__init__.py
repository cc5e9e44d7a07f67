"""The largest loss of each year or block."""
