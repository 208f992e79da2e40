"""What a design teaches. `trials` run it on `responses` such as the test `functions`, and fit kriging to the results.

`evidence` turns trials into a recommendation, `sizes` into a number of runs, and `maps` into pictures.
"""
