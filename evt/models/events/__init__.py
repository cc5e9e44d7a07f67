"""Models from a catastrophe model's event table or year table."""
