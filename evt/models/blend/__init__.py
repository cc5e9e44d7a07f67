"""The blend: another model as the prior for the claims."""
