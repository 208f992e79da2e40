"""A space of each kind, as the factors and the other arguments of a plan."""

import evenfill as ef
from tests.structure import ADDITIVES, BASE

F = ef.Factor
OVEN = [F("Heat", 40, 120, "°C"), F("Time", 10, 90, "min"), F("Stir", 0, 10)]
METAL = F("Metal", categories=("Pd", "Pt", "Ni"))
PARTS = [F("Resin", 20, 70), F("Filler", 5, 50), F("Hardener", 5, 35)]
SPACES = {
    "limits": (OVEN, {"constraints": ["Heat * Time <= 5000"]}),
    "categories": ([*OVEN[:2], METAL], {"constraints": ["Metal != 'Ni' or Heat <= 80"]}),
    "scales": ([F("a", 1, 1000, scale="log"), F("b", 1, 20, scale="integer"), F("c", levels=(1, 2, 4, 8, 16))], {}),
    "levels": ([F(name, 1, 4, scale="integer") for name in "abc"], {}),
    "mixture": ([*PARTS, OVEN[0]], {"mixture": "Resin, Filler, Hardener", "total": 100}),
    "equation": (OVEN, {"constraints": ["Heat + Time == 130"]}),
    "only if": ([OVEN[0], F("Dose", 1, 9, only_if="Metal == Pd"), METAL], {}),
    "distributions": (
        [F("a", distribution="normal(5, 1)"), F("b", distribution="lognormal(0, 0.3)")],
        {"correlations": {("a", "b"): 0.5}},
    ),
    "held": ([*OVEN[:2], F("Stir", 3, 3)], {}),
    "hard to change": (OVEN, {"batches": 4, "hard_to_change": "Heat", "controls": [{"Time": 0, "Stir": 0}]}),
    "hard category": ([METAL, *OVEN[:2]], {"batches": 3, "hard_to_change": "Metal"}),
    "additives": (
        BASE,
        {"mixture": ["Base", *ADDITIVES], "total": 100, "constraints": [f"at most 3 of {', '.join(ADDITIVES)}"]},
    ),
}
