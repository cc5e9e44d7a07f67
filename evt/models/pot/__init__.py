"""Peaks over a threshold: a fitted tail, with the sample's own distribution below it."""
