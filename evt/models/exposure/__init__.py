"""Exposure rating: a model from a risk profile and a curve, with no claims."""
