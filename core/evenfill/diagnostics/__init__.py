"""Views of a design beyond its scores: marginals, level counts, published records, and Latinization's effect."""
