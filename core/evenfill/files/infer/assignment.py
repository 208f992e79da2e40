"""A column's role, with the reason for it and any doubt about it."""

from dataclasses import dataclass, replace

from evenfill.files.parse.table import ParsedColumn


@dataclass(frozen=True)
class Assignment:
    """A column's role. `why` and `doubt` complete sentences that start with its name, and are empty if not needed."""

    role: str
    why: str = ""
    doubt: str = ""
    # The role that it has if the doubt is justified.
    otherwise: str = ""

    def doubted(self, doubt: str, otherwise: str) -> "Assignment":
        return replace(self, doubt=doubt, otherwise=otherwise)

    def settled(self) -> "Assignment":
        return self.doubted("", "") if self.doubt else self


Assigned = dict[ParsedColumn, Assignment]
CONSTANT = Assignment("bookkeeping", "never varies")
TEXT = Assignment("remark", "holds text")
RUN = Assignment("run", "numbers the runs")
RESULT = Assignment("result", "holds responses")
