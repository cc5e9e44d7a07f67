"""What every other folder stands on: arrays, errors, estimates, randomness and stored classes."""
