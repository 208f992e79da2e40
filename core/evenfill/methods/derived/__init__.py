"""Designs made from another design: by adding, moving, cutting or Latinizing its runs."""
