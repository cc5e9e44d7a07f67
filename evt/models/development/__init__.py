"""Takes a triangle of large claims to ultimate."""
