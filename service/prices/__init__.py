"""Several steps in one request: from claims to a price, and many prices on one model."""
