"""Evenfill in other libraries' terms: pandas DataFrames as designs, and the methods as a SciPy sampler."""
