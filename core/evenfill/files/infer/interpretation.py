"""From a table's chosen columns to factors with ranges, and to the region or space that its runs lie in."""

from dataclasses import dataclass, replace

from evenfill.files.infer import scaling
from evenfill.files.infer.assignment import Assignment
from evenfill.files.infer.evidence import holds_numbers
from evenfill.files.infer.factor_columns import FactorColumns
from evenfill.files.infer.mixtures import likely_total
from evenfill.files.infer.ranges import Ranges, are_coordinates, guess_ranges, named_factors
from evenfill.files.infer.roles import refine_roles
from evenfill.files.parse.columns import has_axis_name, is_level_column
from evenfill.files.parse.table import Columns, ParsedColumn
from evenfill.spaces.constraints import with_categories_quoted
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions import CUBE
from evenfill.spaces.regions.scaling import fitted_factors
from evenfill.spaces.space import Space
from evenfill.support.errors import DesignError, listed, quoted
from evenfill.support.numerals import written

_NARROWING = "Widen them; or, to keep only new runs within a range, give it with --range or ranges=."


@dataclass(frozen=True, eq=False)
class Interpretation:
    """What a table was read as: each column's role, the factors, any space, and the scaled runs."""

    assigned: dict[ParsedColumn, Assignment]
    chosen: FactorColumns
    ranges: Ranges
    space: Space | None
    total: float | None
    # What the cells hold, as a run sheet's units.
    units: str
    scaled: scaling.Scaled
    notes: list[str]


def interpret(chosen: FactorColumns) -> Interpretation:
    """Step 3 of reading: settle the roles and ranges of the chosen columns, and scale the runs."""
    return _Interpreter(chosen).interpret()


class _Interpreter:
    def __init__(self, chosen: FactorColumns) -> None:
        self._chosen, self._known = chosen, chosen.known_factors()
        self._choices, self._metadata, self._region = chosen.choices, chosen.metadata, chosen.region
        self._assigned, self._used, self._notes = chosen.assigned, chosen.used, chosen.notes
        self._numeric = [column for column in self._used if self._role(column) != "category"]
        self._guessed = [column for column in self._numeric if column not in self._known]
        self._as_stated = not self._choices.bounds and any(column in chosen.stated for column in self._used)
        self._units = self._metadata.fact("Units", "real") if self._as_stated or chosen.cube_levels else "real"
        self._total = self._metadata.total if self._choices.total is None else self._choices.total

    def _role(self, column: ParsedColumn) -> str:
        return self._assigned[column].role

    def interpret(self) -> Interpretation:
        region, chosen = self._region, self._chosen
        if self._as_stated or chosen.cube_levels:
            what = "limits" if self._metadata.planned else f"the region ({region.name})"
            self._notes.append(f"The factors and {what} are those that the workbook states.")
        ranges, space, scaled = self._from_cube_levels() if self._are_cube_levels() else self._from_values()
        return Interpretation(
            chosen.settled(self._assigned), chosen, ranges, space, self._total, self._units, scaled, self._notes
        )

    def _from_cube_levels(self) -> tuple[Ranges, None, scaling.Scaled]:
        scaled, self._units = scaling.from_levels(self._used, self._region), "levels"
        factors = fitted_factors(self._metadata.factors, scaled.rows.shape[1], self._region)
        return Ranges(factors, coded=not self._metadata.factors), None, scaled

    def _from_values(self) -> tuple[Ranges, Space | None, scaling.Scaled]:
        region, used = self._region, self._used
        self._refine_roles()
        coordinates = self._are_coordinates()
        ranges = self._ranges(coordinates=coordinates)
        space, marks = self._space(ranges.factors), self._chosen.planned.marks
        # A whole list of bounds is easily given in the wrong order. A control or a 0 may lie outside by right.
        if self._choices.bounds and region is CUBE and not (marks or (space and space.optional)):
            bounded = {c: f for c, f in zip(used, ranges.factors) if c in self._known and c not in self._chosen.ranges}
            if bounded:
                scaling.refuse_far_outside([*bounded], [*bounded.values()], _NARROWING)
        if space:
            scaled = scaling.into_space(used, space, self._units, marks)
        elif self._units == "levels":
            scaled = scaling.from_levels(used, region, ranges.factors)
        elif self._units != "real":
            scaled = scaling.from_coordinates(used, region, ranges.factors)
        elif ranges.coded and coordinates:
            scaled = scaling.Scaled(numbers := scaling.numbers_in(used), numbers)
        else:
            scaled = scaling.from_real_units(used, region, ranges.factors, self._total or 1.0)
        return ranges, space, scaled

    def _are_cube_levels(self) -> bool:
        """Whether the columns hold levels of the unit cube that is mapped to the region."""
        if self._region is CUBE or not self._guessed:
            return False
        levels = all(holds_numbers(column) and is_level_column(column) for column in self._used)
        return self._chosen.cube_levels or (levels and not are_coordinates(self._used, self._region))

    def _refine_roles(self) -> None:
        if self._region is CUBE:
            specified, given = self._as_stated or self._choices.domain or self._choices.mixture, self._chosen.roles
            may_mix = [column for column in self._numeric if given.get(column, "ingredient") == "ingredient"]
            levels = [column for column in self._guessed if column not in given]
            self._assigned = refine_roles(self._assigned, [] if specified else may_mix, levels=levels)

    def _are_coordinates(self) -> bool:
        """Whether the columns whose range is unknown, but for ingredients, hold a unit region's coordinates."""
        free = [column for column in self._guessed if self._role(column) != "ingredient" or self._region.shares]
        if not free or any(self._chosen.roles.get(column) == "levels" for column in free):
            return False
        if len(free) < len(self._guessed) and not all(map(has_axis_name, free)):
            return False
        # A range that was corrected says nothing about the others, unless it shows that the table is not coded.
        alike = [column for column in self._numeric if column in free or column in self._chosen.ranges]
        if coordinates := are_coordinates(alike, self._region):
            self._assigned |= {column: replace(self._assigned[column], role="factor") for column in free}
        return coordinates

    def _ranges(self, *, coordinates: bool) -> Ranges:
        region, used, known = self._region, self._used, self._known
        if region.shares:
            total = self._find_total(used, "" if coordinates else "The runs were taken as shares of a total of")
            known = dict(zip(used, named_factors(used, [Factor("x", 0, total)] * len(used)))) | known
            self._assigned |= dict.fromkeys(used, Assignment("ingredient"))
        elif self._guessed and region is not CUBE and not coordinates:
            raise DesignError(
                f"These runs do not all lie in the unit {region.name}. Give the bounds of each factor, such as "
                "20:80,100:500.",
                "bounds",
            )
        ranges = guess_ranges({column: self._role(column) for column in used}, known, region, coordinates=coordinates)
        named = [known.get(column, factor) for column, factor in zip(used, ranges.factors)]
        units = self._chosen.units
        factors = tuple(replace(f, unit=units[column]) if column in units else f for column, f in zip(used, named))
        self._notes += [
            f"The heading {quoted(column.name)} stays as typed, but its numbers count as {factor.unit}."
            for column, factor in zip(used, factors)
            if column in units and column.unit and factor.unit not in ("", column.unit)
        ]
        return replace(ranges, factors=factors, coded=ranges.coded or (coordinates and self._guessed == used))

    def _find_total(self, parts: Columns, opening: str) -> float:
        if self._total is None:
            scaling.numbers_in(parts)
            self._total = likely_total(parts)
            self._notes += [f"{opening} {written(self._total)}."] if opening else []
        return self._total

    def _needs_space(self) -> bool:
        """Whether levels or categories were guessed or corrected. With a full list of bounds, the cube is enough."""
        corrected = set(self._chosen.ranges) - set(self._chosen.stated)
        unstated = [column for column in self._used if column in corrected or column not in self._known]
        return any(self._role(column) in ("levels", "category") for column in unstated)

    def _space(self, factors: tuple[Factor, ...]) -> Space | None:
        choices, metadata, named = self._choices, self._metadata, dict(zip(self._used, factors))
        constraints, mixture = choices.constraints, choices.mixture
        if self._region is not CUBE and (constraints or mixture):
            raise DesignError("Limits and a mixture need the factors, one for each column, and no region.", "bounds")
        all_stated = self._as_stated and set(self._chosen.stated) <= set(named)
        planned = metadata.planned and all_stated and not choices.domain
        if planned:
            stored = [with_categories_quoted(limit, factors) for limit in metadata.all("Limit")]
            constraints, mixture = [*stored, *constraints], mixture or metadata.all("Ingredient")
        elif metadata.planned:
            self._notes.append("These are not the workbook's own factors, so its limits and mixture are left out.")
        if self._region is not CUBE:
            return None
        if parts := [column for column in named if self._role(column) == "ingredient"]:
            mixture = [f.name for column, f in named.items() if column in parts or f.name in mixture]
            self._notes.append(f"{listed(mixture, 'and')} were taken as a mixture, so new runs have the same sum.")
        structured = self._chosen.planned.types or any(f.only_if or f.distribution for f in factors)
        outside = not structured and self._units == "real" and self._known and scaling.lie_outside(self._used, factors)
        if not (planned or constraints or mixture or structured or outside or self._needs_space()):
            return None
        parts = [column for column, factor in named.items() if factor.name in mixture]
        total = self._find_total(parts, "Its runs add up to") if parts else 1.0
        self._assigned |= {column: replace(self._assigned[column], role="ingredient") for column in parts}
        structure = metadata.structure if planned else {"batch_size": self._chosen.planned.batch_size(mixture)}
        return Space(factors, constraints, mixture, total, **structure)
