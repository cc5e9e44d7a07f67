"""The GPD's maximum and posterior, which the threshold rules and the models share."""
