"""The former home of two functions of the registry."""

from evenfill.criteria import planning_criteria, why_meaningless

__all__ = ["planning_criteria", "why_meaningless"]
