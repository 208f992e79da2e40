"""What a design teaches: `kriging` models results, `functions` stand in for an experiment, and `trials` join the two."""
