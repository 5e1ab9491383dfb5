"""Samples: within cells by rejection or by Algorithm 2, and on slices through given values."""
