"""A fitted body joined to a fitted tail, at a threshold or gradually."""
