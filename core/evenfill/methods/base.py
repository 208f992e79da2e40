"""What a method is: how it makes points, what it can be told, and which generators it has."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from numbers import Number

import numpy as np

from evenfill.criteria import default_criterion, get_criterion
from evenfill.design import Design, as_design
from evenfill.recipe import OptionValue, Recipe
from evenfill.search.selection import Scorer
from evenfill.spaces.regions import Domain, get_domain
from evenfill.support.arrays import Floats, Ints
from evenfill.support.errors import MAX_FACTORS, MAX_RUNS, DesignError, listed, quoted, whole_number
from evenfill.support.progress import Reporter

Generator = tuple[int, ...]


@dataclass(frozen=True)
class Job:
    """What a method may use while it works: progress reports, and the design of a nested recipe."""

    report: Reporter
    build: Callable[[Recipe, Reporter], Design]

    def nested(self, recipe: Recipe, option: str) -> Design | None:
        """The design that one of the recipe's options describes, if that is set."""
        return self.build(recipe.option(option), self.report.part(0, 0)) if recipe.option(option) else None


@dataclass(frozen=True)
class Option:
    """A keyword of one method. `parse` checks a value, or its typed text, and gives the stored form."""

    name: str
    label: str
    summary: str
    default: OptionValue
    parse: Callable[[object], OptionValue]
    # Labels and values, if there are only a few.
    choices: Mapping[str, OptionValue] = field(default_factory=dict)
    # A value that suits one size only, and so goes when N, k or the domain changes.
    sized: bool = False
    # Set by actions, such as improving a design, and not by a control of its own.
    hidden: bool = False
    # Whether another design can be its value.
    takes_design: bool = False
    # What an empty field shows.
    example: str = ""


def choice_option(
    name: str, label: str, summary: str, choices: Mapping[str, OptionValue], default: OptionValue
) -> Option:
    by_text = {str(value).lower(): value for value in choices.values()}

    def parse(value: object) -> OptionValue:
        if str(value).lower() not in by_text:
            raise DesignError(f"{name} must be {listed(choices.values())}, not {quoted(value)}.", name)
        return by_text[str(value).lower()]

    return Option(name, label, summary, default, parse, choices)


def flag_option(name: str, label: str, summary: str) -> Option:
    return choice_option(name, label, summary, {"No": False, "Yes": True}, False)


def count_option(
    name: str, label: str, summary: str, span: tuple[int, int], default: int | None, *, hidden: bool = False
) -> Option:
    def parse(value: object) -> int:
        return whole_number(value, name, *span, name)

    return Option(name, label, summary, default, parse, sized=hidden, hidden=hidden)


def whole_numbers(value: object, name: str) -> Generator:
    """A vector, given as numbers or typed as 1,12 or (1, 12) or 1 12."""
    if isinstance(value, str):
        value = [part for part in re.split(r"[\s,;]+", value.strip().strip("()[]")) if part]
    elif isinstance(value, Number) or not isinstance(value, Iterable):
        value = [value]
    try:
        return tuple(whole_number(entry, f"Each entry of the {name}", 0, 10**6, name) for entry in value)
    except DesignError as error:
        raise DesignError(f"{error} Write it like 1, 12.", name) from None


def nested_recipe(value: object) -> Recipe:
    """The recipe of a design given as an option; plain points are taken to lie in the cube."""
    if isinstance(value, list | np.ndarray):
        return as_design(value).recipe
    if not isinstance(value, Recipe):
        raise DesignError(f"A design is needed here, and {quoted(value)} is not one.")
    return value


def design_option(name: str, label: str, summary: str) -> Option:
    """The design that a method starts from."""
    return Option(name, label, summary, None, nested_recipe, sized=True, hidden=True)


def columns_of(recipe: Recipe) -> int:
    """How many cube columns the method must make."""
    return get_domain(recipe.domain).dimension(recipe.k)


def scorer_of(recipe: Recipe) -> Scorer:
    criterion = get_criterion(recipe.criterion or default_criterion(recipe.domain))
    return Scorer(criterion, recipe.n, recipe.k, get_domain(recipe.domain))


class Generators(ABC):
    """The generators of a method, and the candidates that `rank` tries."""

    hint: str

    @abstractmethod
    def check(self, recipe: Recipe, generator: Generator) -> Generator:
        """The generator in its reported form, or a refusal."""

    @abstractmethod
    def candidates(self, recipe: Recipe) -> Ints:
        """One row for each candidate."""

    @abstractmethod
    def points(self, recipe: Recipe, generators: Ints, domain: Domain) -> Floats:
        """The (m, n, k) points of m generators, mapped to `domain`."""

    def count(self, recipe: Recipe) -> int:
        return len(self.candidates(recipe))

    def classes(self, recipe: Recipe, generators: Ints, scorer: Scorer) -> Ints:
        """Equal labels for generators whose designs the criterion cannot tell apart."""
        return np.arange(len(generators))

    def shortlist(self, recipe: Recipe, size: int) -> Ints:
        """Promising candidates, for when there are too many to try."""
        return self.candidates(recipe)[:size]

    def neighbours(self, recipe: Recipe, generator: Generator) -> Ints:
        """Candidates one step from a good one."""
        return np.empty((0, len(generator)), dtype=np.int64)


@dataclass(frozen=True)
class Method:
    """A construction, as the registry holds it."""

    name: str
    label: str
    summary: str
    make: Callable[[Recipe, Job], Design]
    generators: Generators | None = None
    options: tuple[Option, ...] = ()
    seeded: bool = False
    # Whether the points themselves, not only the choice of generator, depend on the criterion.
    searches: Callable[[Recipe], bool] = lambda recipe: False
    # Whether its designs, with default options, have one run in each of the n slices of every axis.
    latin: bool = False
    # Refuses the sizes and options at which the method does not exist.
    check: Callable[[Recipe], None] = lambda recipe: None
    max_runs: int = MAX_RUNS
    max_factors: int = MAX_FACTORS
    # Whether its cells wrap around the sides of the cube.
    periodic: bool = False
    # Whether it moves runs in the region itself, and does not map them there from the cube.
    in_region: bool = False
    # Whether, for one seed and generator, a larger design begins with the runs of a smaller one.
    extensible: bool = False
    # Whether `cvt_rounds` can replay it.
    has_rounds: bool = False


# A method whose points always come from a seeded search for the criterion.
search_method = partial(Method, seeded=True, searches=lambda recipe: True)


def generated(generators: Generators) -> Callable[[Recipe, Job], Design]:
    """The `make` of a method whose points follow from its generator."""

    def make(recipe: Recipe, job: Job) -> Design:
        row = np.array([recipe.generator], dtype=np.int64)
        return Design.from_cube(generators.points(recipe, row, get_domain("cube"))[0], recipe)

    return make
