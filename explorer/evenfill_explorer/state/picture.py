"""A design as the page shows it."""

from dataclasses import dataclass

import evenfill as ef


@dataclass(frozen=True, eq=False)
class Picture:
    """A design with the visitor's factors applied. `sheet` is None if there are none, or they do not fit."""

    design: ef.Design
    sheet: ef.RunSheet | None = None
    factor_problem: str = ""

    @property
    def actual(self) -> ef.Design:
        """The design that will really be run."""
        return self.sheet.actual if self.sheet else self.design

    @property
    def factors(self) -> tuple[ef.Factor, ...]:
        design = self.design
        return self.sheet.factors if self.sheet else ef.fitted_factors(design.region.factors, design.k, design.region)


def picture_of(design: ef.Design, factors: tuple[ef.Factor, ...], total: float) -> Picture:
    if design.space:
        return Picture(design, ef.run_sheet(design))
    if not factors:
        return Picture(design)
    try:
        return Picture(design, ef.run_sheet(design, ef.fitted_factors(factors, design.k, design.region), total=total))
    except ef.DesignError as error:
        return Picture(design, factor_problem=str(error))
