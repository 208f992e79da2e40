"""How much work a search may do. Costs are nanoseconds estimated from operation counts, never read from a clock."""

from dataclasses import dataclass

# Two chains on any machine, so that a recipe's points do not depend on the number of cores.
CHAINS = 2


@dataclass(frozen=True)
class Effort:
    """Each chain's budget, `cost`, which sets its number of steps; and the `rounds` of reporting it is split into."""

    cost: float
    rounds: int


EFFORTS = {"quick": Effort(1.1e8, 8), "normal": Effort(3e9, 40), "thorough": Effort(2.6e10, 160)}


def restart_length(total: int, wanted: int) -> int:
    """The steps between restarts that divide a chain's `total` equally, into parts of at least `wanted` if it can."""
    return -(-total // max(total // wanted, 1))
