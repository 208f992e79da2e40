from evenfill.building import *
from evenfill.ranking import rank
from evenfill.scoring import score
from evenfill.latinization import latinize
from evenfill.geometry.cells import voronoi
