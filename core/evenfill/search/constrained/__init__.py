"""Plans in any feasible region, for criteria of distance and MaxPro: `multistart` runs the other modules.

Continuous factors move by Lloyd's or the support-point step, and levels and categories by threshold accepting.
`repair` follows any search whose runs miss their quotas.
"""
