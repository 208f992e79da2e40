"""The run table: run numbers, settings in real units, their rounding and order, and an opened table's cells."""
