"""Plans in a box for an L2 discrepancy: `u_type` chooses the starts, and the search from each.

Small designs whose factors all have few levels get tabu search, and the others simulated annealing.
"""
