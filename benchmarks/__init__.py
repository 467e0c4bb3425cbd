"""Speed as ratios, each from one run. docs/performance.md has the figures and the method."""
