"""The plots of the page and of files. Each shows a `Scene`, through one of the `backends`.

The scenes of designs, with all their layers, are made in the library's `scenes`; those of charts here.
"""

PLOT_FORMATS = ("svg", "png")
PAGE_FORMAT = "html"
