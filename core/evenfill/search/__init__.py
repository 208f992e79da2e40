"""The searches that make designs. The modules at this level are shared by them.

latin: Latin designs in a unit region, by simulated annealing.
levels: plans in a box for an L2 discrepancy, where factors may have few levels or categories.
constrained: all other plans, with any factors and constraints.
free: runs at any position in a continuous region, by a search made for the criterion's family.
"""
