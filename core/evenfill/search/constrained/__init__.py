"""Plans in any feasible region, for criteria of distance and MaxPro: `multistart` runs the other modules.

Continuous factors move by Lloyd's or the support-point step, and levels and categories by threshold accepting.
IMSE has `descents`, with `projection` for continuous factors and `imse_exchange` for the others.
`repair` follows any search whose runs miss their quotas.
"""
