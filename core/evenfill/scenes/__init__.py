"""Pictures of designs, as plain data that any back end can draw.

`designs.scene_of` makes a `scene.Scene` from a design and the view's choices. To add a plot layer, write one function
in `layers.py` that yields `shapes`. `figure.py` sets scenes out in pixels, and `svg.py` writes them.
"""
