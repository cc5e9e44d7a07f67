"""The recommended model: a tail averaged over thresholds, with a prior."""
