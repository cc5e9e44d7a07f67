"""The book being priced: its deductibles, limits, sums insured and expenses, and how each goes with size."""
