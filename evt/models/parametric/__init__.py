"""One law for the whole range of losses, fitted through the general likelihood or given as a curve."""
