"""An experiment's results, the kriging model of them, and the region that the next round zooms in on."""
