"""The search for plans with batches, factors that are hard to change or that some runs lack, or distributions.

`placing` leads: it shares out the branches, gives each factor its values, and has `walk` solve their `pairing`.
"""
