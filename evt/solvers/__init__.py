"""Optimisers, samplers and likelihoods on plain arrays, which several folders share."""
