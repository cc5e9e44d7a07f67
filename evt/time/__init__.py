"""The time observed: a period, its years, and what the claims' dates show of them. Nothing here needs a sample."""
