"""What an operator removes on purpose: a cedant's claims, and old jobs."""
