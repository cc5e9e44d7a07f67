"""Piecewise Pareto curves: given, or matched to layers or to return periods."""
