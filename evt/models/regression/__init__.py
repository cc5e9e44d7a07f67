"""A GPD whose rate, scale and shape depend on time or other covariates."""
