"""Algorithm 1: the volume of a cell, from the radii of rays that a device casts."""
