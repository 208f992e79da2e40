"""Run sheets and projects as files."""
