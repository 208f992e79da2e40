"""Searches over designs: picking the best of many, and annealing."""
