"""Nearest runs, Voronoi cells and the largest gap."""
