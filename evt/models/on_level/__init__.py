"""On-levelling: past claims as they would be in the treaty year."""
