"""Latin designs by simulated annealing over swaps within a column, for `optimized` and for runs added into slices.

In the cube, an L2 discrepancy, MaxPro or the least distance is updated in O(n) a swap. Any other is scored afresh.
"""
