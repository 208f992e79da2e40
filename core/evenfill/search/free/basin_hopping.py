"""`Chain`, the base of every free search, and basin hopping (Wales and Doye), which several of them use.

Basin hopping perturbs the runs, minimises locally, and accepts the result unless it is much worse.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from evenfill.search.free.moves import accept_hop
from evenfill.support.arrays import Floats


class Chain(ABC):
    """One thread's search. `spent` is its estimated work in nanoseconds, and `loss` is that of `best`."""

    # Whether another chain would give the same design the same loss.
    comparable = True

    def __init__(self, start: Floats, rng: np.random.Generator) -> None:
        self.rng, self.spent = rng, 0.0
        self.best, self.trial, self.loss = start, start, np.inf
        self._steps = self.steps()
        # Converts a state, such as `best` or `trial`, to its runs.
        self.points: Callable[[Floats], Floats] = lambda state: state

    @abstractmethod
    def steps(self) -> Iterator[None]:
        """Search for ever, and yield often."""

    def keep_if_better(self, state: Floats, loss: float) -> None:
        if loss < self.loss - 1e-10 * abs(loss):
            self.best, self.loss = state, loss

    def run_until(self, cost: float) -> None:
        while self.spent < cost or self.loss == np.inf:
            next(self._steps)


class BasinHopping(Chain):
    """Hops minimise a smooth surrogate energy, and restart when they stall. Only the best states are polished."""

    # Hops without a gain before a restart, per point; and the share by which an accepted hop may be worse.
    patience, threshold = 4.0, 0.0

    @abstractmethod
    def random_start(self) -> Floats: ...

    @abstractmethod
    def perturbed(self, state: Floats) -> Floats: ...

    @abstractmethod
    def minimise(self, state: Floats) -> float:
        """Go to a local minimum of the surrogate, in place, and return its energy."""

    @abstractmethod
    def polish(self, state: Floats) -> None:
        """Find the true criterion's optimum near a minimised state, and keep it if it is better."""

    def restart(self) -> None:
        """Choose the surrogate for the next hops, now that `loss` is known."""

    def steps(self) -> Iterator[None]:
        state = self.best.copy()
        self.minimise(state)
        self.polish(state)
        yield
        while True:
            self.restart()
            yield from self._hop_until_stalled(state)
            state = self.perturbed(self.best) if self.rng.random() < 0.3 else self.random_start()

    def take_hops(self, state: Floats, incumbent: Floats, energies: Floats) -> int:
        """Hop and return the count. `energies` are those of `state` and `incumbent`, the best since the restart."""
        trial = self.perturbed(state)
        accept_hop(trial, self.minimise(trial), self.threshold, self.rng.random(), state, incumbent, energies)
        return 1

    def _hop_until_stalled(self, state: Floats) -> Iterator[None]:
        energies = np.full(2, self.minimise(state))
        incumbent, idle, unpolished = state.copy(), 0, True
        while idle < self.patience * len(state) + 8 and energies[1] > 0:
            yield
            before, idle = energies[1], idle + self.take_hops(state, incumbent, energies)
            self.trial = state
            if energies[1] < before:
                idle, unpolished = 0, True
            if unpolished and idle >= 6:  # gains come in bursts, and only the last of each is worth polishing
                self.polish(incumbent)
                unpolished = False
        if unpolished:
            self.polish(incumbent)
        yield
