"""From a sample to a model, with a folder for each kind."""
