"""Factors, run sheets, and reading and writing them."""
