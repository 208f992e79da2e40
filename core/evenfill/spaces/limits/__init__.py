"""Limits on the runs, typed as a person writes them. A limit is data: it is parsed, and never executed."""

from evenfill.spaces.limits.parsing import MAX_DEPTH, MAX_LENGTH, parse_limit
from evenfill.spaces.limits.terms import Term, columns_in, excess

__all__ = ["MAX_DEPTH", "MAX_LENGTH", "Term", "columns_in", "excess", "parse_limit"]
