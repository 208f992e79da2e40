"""What draws a `Scene`: live in Bokeh, as a PNG, in a saved page, or in HoloViews. The library writes the SVG."""
