"""Experiments to start a plan from."""

import evenfill as ef

_REACTION = (ef.Factor("Temperature", 60, 120, "°C"), ef.Factor("Time", 10, 90, "min"))
_PARTS = (("Resin", 30, 70), ("Filler", 10, 50), ("Hardener", 5, 35))
EXAMPLES = {
    "Two factors": ef.Space(_REACTION),
    "A reaction with limits": ef.Space(
        (*_REACTION, ef.Factor("Solvent", categories=("water", "ethanol", "toluene"))),
        ("Temperature * Time <= 7200", "Solvent != 'water' or Temperature <= 95"),
    ),
    "A mixture of three": ef.Space(
        tuple(ef.Factor(*part, "%") for part in _PARTS),
        ("Resin / Hardener <= 6",),
        tuple(part[0] for part in _PARTS),
        100,
    ),
    "Levels and categories": ef.Space(
        (
            *_REACTION,
            ef.Factor("Speed", levels=(200, 400, 800), unit="rpm"),
            ef.Factor("Catalyst", categories=("Pd", "Pt", "Ni")),
        )
    ),
}
