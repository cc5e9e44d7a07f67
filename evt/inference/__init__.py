"""What a model is, and what is read from any: measures, rates, intervals, tests of fit and records."""
