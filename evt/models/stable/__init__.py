"""The α-stable law, for gains and losses."""
