"""The law of a year's total, from those of a claim and of the number of claims."""
