"""Where a run may lie: regions, factors, and uniform probes."""
