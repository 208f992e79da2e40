"""A design in the plane of a picture: projections, slices and the globe."""
