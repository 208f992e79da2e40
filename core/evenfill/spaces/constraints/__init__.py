"""Constraints on the runs, typed as a person writes them. A constraint is data: it is parsed, and never executed."""

from evenfill.spaces.constraints.parsing import MAX_DEPTH, MAX_LENGTH, parse_constraint, with_categories_quoted
from evenfill.spaces.constraints.terms import Term, columns_in, violation

__all__ = ["MAX_DEPTH", "MAX_LENGTH", "Term", "columns_in", "parse_constraint", "violation", "with_categories_quoted"]
