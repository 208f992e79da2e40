"""Experiments to start a plan from. The uncertain inputs are those of Harper and Gupta's borehole model."""

import evenfill as ef

_REACTION = (ef.Factor("Temperature", 60, 120, "°C"), ef.Factor("Time", 10, 90, "min"))
_PARTS = (("Resin", 30, 70), ("Filler", 10, 50), ("Hardener", 5, 35))
_ADDITIVES = ("Clay", "Talc", "Silica", "Wax", "Fibre", "Chalk", "Mica")
_BOREHOLE = (
    ef.Factor("Well radius", unit="m", distribution="normal(0.1, 0.0161812)"),
    ef.Factor("Influence radius", unit="m", distribution="lognormal(7.71, 1.0056)"),
    ef.Factor("Upper transmissivity", 63070, 115600, "m²/yr"),
    ef.Factor("Upper head", 990, 1110, "m"),
    ef.Factor("Lower transmissivity", 63.1, 116, "m²/yr"),
    ef.Factor("Lower head", 700, 820, "m"),
    ef.Factor("Length", 1120, 1680, "m"),
    ef.Factor("Conductivity", 9855, 12045, "m/yr"),
)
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
    "Additives in oven loads": ef.Space(
        (
            ef.Factor("Base", 70, 100, "%"),
            *(ef.Factor(name, 1, 10, "%") for name in _ADDITIVES),
            ef.Factor("Oven", 150, 210, "°C", step=5),
        ),
        (f"at most 3 of {', '.join(_ADDITIVES)}",),
        ("Base", *_ADDITIVES),
        100,
        hard_to_change=("Oven",),
        controls=((("Base", 100.0),),),
        batch_size="250 g",
    ),
    "Uncertain inputs in batches": ef.Space(_BOREHOLE),
    "Optimisers, one with momentum": ef.Space(
        (
            ef.Factor("Learning rate", 1e-5, 0.1, scale="log"),
            ef.Factor("Momentum", 0.5, 0.99, only_if="Optimiser == sgd"),
            ef.Factor("Optimiser", categories=("sgd", "adam", "rmsprop")),
        )
    ),
}
# The examples that come with a size, and with how they are run.
EXAMPLE_CHOICES: dict[str, dict[str, int | str]] = {
    "Additives in oven loads": {"n": 24, "batches": 4, "purpose": "predict"},
    "Uncertain inputs in batches": {"n": 80, "batches": 4, "validation": 15, "purpose": "average"},
    "Optimisers, one with momentum": {"n": 24, "purpose": "predict"},
}
