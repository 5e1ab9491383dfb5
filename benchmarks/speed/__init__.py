"""Speed and memory, as ratios. Each ratio's two sides are measured in turns."""
