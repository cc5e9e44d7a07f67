"""Tests of fit, whose p-values allow for the parameters having been estimated."""
