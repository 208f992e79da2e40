"""How much work a search may do. Work is counted in nominal nanoseconds, never by the clock."""

from dataclasses import dataclass

# Two chains on any machine, so that a recipe's points do not depend on the number of cores.
CHAINS = 2


@dataclass(frozen=True)
class Effort:
    """The `cost` of each chain, from which its steps follow, and the `rounds` after which it reports."""

    cost: float
    rounds: int


EFFORTS = {"quick": Effort(1.1e8, 8), "normal": Effort(3e9, 40), "thorough": Effort(2.6e10, 160)}


def restart_length(total: int, wanted: int) -> int:
    """The steps between restarts that divide a chain's `total` equally, into parts of at least `wanted` if it can."""
    return -(-total // max(total // wanted, 1))
