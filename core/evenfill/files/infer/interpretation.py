"""From a table's chosen columns to factors with ranges, and to the region or space that its runs lie in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from evenfill.files.infer import scaling
from evenfill.files.infer.mixtures import likely_total
from evenfill.files.infer.ranges import Ranges, are_coordinates, guess_ranges, named_factors
from evenfill.files.infer.roles import Verdict, holds_numbers, with_kinds
from evenfill.files.infer.selection import Selection
from evenfill.files.parse.columns import is_coordinate, is_level_column
from evenfill.files.parse.table import Column
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions import CUBE
from evenfill.spaces.regions.scaling import fitted_factors
from evenfill.spaces.space import Space
from evenfill.support.errors import DesignError, listed, quoted
from evenfill.support.numerals import written


@dataclass(frozen=True, eq=False)
class Meaning:
    verdicts: dict[Column, Verdict]
    used: list[Column]
    ranges: Ranges
    domain: str
    space: Space | None
    total: float | None
    # What the cells hold, as a run sheet's units.
    units: str
    scaled: scaling.Scaled
    notes: list[str]


def interpret(selection: Selection) -> Meaning:
    return _Interpreter(selection).meaning()


class _Interpreter:
    def __init__(self, selection: Selection) -> None:
        self._selection, self._known = selection, selection.known_factors()
        self._choices, self._statement, self._region = selection.choices, selection.statement, selection.region
        self._verdicts, self._used, self._notes = selection.verdicts, selection.used, selection.notes
        self._numeric = [column for column in self._used if self._role(column) != "category"]
        self._guessed = [column for column in self._numeric if column not in self._known]
        self._as_stated = not self._choices.bounds and any(column in selection.stated for column in self._used)
        self._units = self._statement.fact("Units", "real") if self._as_stated or selection.behind else "real"
        self._total = self._statement.total if self._choices.total is None else self._choices.total

    def _role(self, column: Column) -> str:
        return self._verdicts[column].role

    def meaning(self) -> Meaning:
        region, used = self._region, self._used
        if self._as_stated or self._selection.behind:
            what = "limits" if self._statement.planned else f"the region ({region.name})"
            self._notes.append(f"The factors and {what} are those that the workbook states.")
        if self._are_levels_behind():
            scaled = scaling.from_levels(used, region)
            factors = fitted_factors(self._statement.factors, scaled.rows.shape[1], region)
            ranges = Ranges(factors, coded=not self._statement.factors)
            return Meaning(self._verdicts, used, ranges, region.name, None, self._total, "levels", scaled, self._notes)
        self._find_kinds()
        coordinates = self._are_coordinates()
        ranges = self._ranges(coordinates=coordinates)
        if space := self._space(ranges.factors):
            scaled = scaling.into_space(used, space, self._units)
        elif self._units == "levels":
            scaled = scaling.from_levels(used, region, ranges.factors)
        elif self._units != "real":
            scaled = scaling.from_coordinates(used, region, ranges.factors)
        elif ranges.coded and coordinates:
            scaled = scaling.Scaled(numbers := scaling.numbers_in(used), numbers)
        else:
            scaled = scaling.from_real_units(used, region, ranges.factors, self._total or 1.0)
        ranges.notes += self._selection.doubts(self._verdicts)
        return Meaning(self._verdicts, used, ranges, region.name, space, self._total, self._units, scaled, self._notes)

    def _are_levels_behind(self) -> bool:
        if self._region is CUBE or not self._guessed:
            return False
        levels = all(holds_numbers(column) and is_level_column(column) for column in self._used)
        return self._selection.behind or (levels and not are_coordinates(self._used, self._region))

    def _find_kinds(self) -> None:
        if self._region is CUBE:
            told, given = self._as_stated or self._choices.domain or self._choices.mixture, self._selection.roles
            may_mix, levels = ([c for c in own if c not in given] for own in (self._numeric, self._guessed))
            self._verdicts = with_kinds(self._verdicts, [] if told else may_mix, levels=levels)

    def _are_coordinates(self) -> bool:
        """Whether the columns whose range is unknown, but for ingredients, hold a unit region's coordinates."""
        free = [column for column in self._guessed if self._role(column) != "ingredient" or self._region.shares]
        if not free or any(self._selection.roles.get(column) == "levels" for column in free):
            return False
        if len(free) < len(self._guessed) and not all(map(is_coordinate, free)):
            return False
        # A range that was corrected says nothing about the others, unless it shows that the table is not coded.
        alike = [column for column in self._numeric if column in free or column in self._selection.ranges]
        if coordinates := are_coordinates(alike, self._region):
            self._verdicts |= dict.fromkeys(free, Verdict("factor"))
        return coordinates

    def _ranges(self, *, coordinates: bool) -> Ranges:
        region, used, known = self._region, self._used, self._known
        if region.shares:
            total = self._find_total(used, "" if coordinates else "The runs were taken as shares of a total of")
            known = dict(zip(used, named_factors(used, [Factor("x", 0, total)] * len(used)))) | known
            self._verdicts |= dict.fromkeys(used, Verdict("ingredient"))
        elif self._guessed and region is not CUBE and not coordinates:
            raise DesignError(
                f"These runs do not all lie in the unit {region.name}. Give the bounds of each factor, such as "
                "20:80,100:500.",
                "bounds",
            )
        ranges = guess_ranges({column: self._role(column) for column in used}, known, region, coordinates=coordinates)
        named, units = (
            [known.get(column, factor) for column, factor in zip(used, ranges.factors)],
            self._selection.units,
        )
        factors = tuple(replace(f, unit=units[column]) if column in units else f for column, f in zip(used, named))
        self._notes += [
            f"The heading {quoted(column.name)} stays as typed, but its numbers count as {factor.unit}."
            for column, factor in zip(used, factors)
            if column in units and column.unit and factor.unit not in ("", column.unit)
        ]
        return replace(ranges, factors=factors, coded=ranges.coded or (coordinates and self._guessed == used))

    def _find_total(self, parts: Sequence[Column], opening: str) -> float:
        if self._total is None:
            scaling.numbers_in(parts)
            self._total = likely_total(parts)
            self._notes += [f"{opening} {written(self._total)}."] * bool(opening)
        return self._total

    def _needs_levels(self) -> bool:
        """A whole list of bounds says how to read a design of the cube, as a workbook for the cube does."""
        own = set(self._selection.ranges) - set(self._selection.stated)
        return any(self._role(c) in ("levels", "category") and (c in own or c not in self._known) for c in self._used)

    def _space(self, factors: tuple[Factor, ...]) -> Space | None:
        choices, statement, named = self._choices, self._statement, dict(zip(self._used, factors))
        limits, mixture = choices.constraints, choices.mixture
        if self._region is not CUBE and (limits or mixture):
            raise DesignError("Limits and a mixture need the factors, one for each column, and no region.", "bounds")
        planned = (
            statement.planned and self._as_stated and not choices.domain and set(self._selection.stated) <= set(named)
        )
        if planned:
            limits, mixture = [*statement.all("Limit"), *limits], mixture or statement.all("Ingredient")
        elif statement.planned:
            self._notes.append("These are not the workbook's own factors, so its limits and mixture are left out.")
        if self._region is not CUBE:
            return None
        if parts := [column for column in named if self._role(column) == "ingredient"]:
            mixture = [f.name for column, f in named.items() if column in parts or f.name in mixture]
            self._notes.append(f"{listed(mixture, 'and')} were taken as a mixture, so new runs have the same sum.")
        if not (planned or limits or mixture or self._needs_levels()):
            return None
        parts = [column for column, factor in named.items() if factor.name in mixture]
        total = self._find_total(parts, "Its runs add up to") if parts else 1.0
        self._verdicts |= dict.fromkeys(parts, Verdict("ingredient"))
        return Space(factors, limits, mixture, total)
