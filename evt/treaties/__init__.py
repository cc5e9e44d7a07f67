"""Treaties, and what the cedant recovers under each."""
