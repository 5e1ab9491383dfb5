"""The ensemble: an average of many random mixtures of Students, on warped columns."""
