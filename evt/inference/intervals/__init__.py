"""An interval for any function of a model, by each method."""
