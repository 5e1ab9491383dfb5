"""From a caller's rows to points: checks, weights, column types, maps and bounds."""
