"""Premium principles, which turn recoveries into a premium."""
