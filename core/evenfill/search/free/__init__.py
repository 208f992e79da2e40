"""Searches that move runs anywhere in a continuous region. `searching` picks one by the criterion's family.

Least distance: maximin_packing. Largest gap: disc_covering in the plane, and else minimax.
Mean distance: planar_cvt in the plane, and else lloyd. Energy distance: support_points.
L2 discrepancies and MaxPro: projected_gradient. Star discrepancy: star_plane, and else star_boxes.
IMSE: imse_descent.

Their kernels use only + − × ÷ and square roots, whose last bit is the same on every processor.
"""
