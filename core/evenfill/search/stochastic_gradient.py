"""Projected stochastic gradient descent with momentum, for objectives that can only be sampled, such as IMSE."""

import math
from collections.abc import Callable

import numpy as np

from evenfill.criteria.imse import Prior, variance_cost
from evenfill.criteria.kriging_variance import log_variance_gradient
from evenfill.support.arrays import Floats
from evenfill.support.compiled import kernel

_MOMENTUM, _MEMORY = 0.9, 0.98
_MOST_STEPS = 60_000


@kernel
def _accumulate(velocity: Floats, gradient: Floats) -> float:
    """Take the gradient into the velocity, and return its mean square."""
    squares = 0.0
    for i in range(gradient.shape[0]):
        for c in range(gradient.shape[1]):
            velocity[i, c] = _MOMENTUM * velocity[i, c] + (1 - _MOMENTUM) * gradient[i, c]
            squares += gradient[i, c] * gradient[i, c]
    return squares / gradient.size


class StochasticDescent:
    """Steps are scaled by the gradients' recent size, and shrink from `rate` to nothing over the given `steps`."""

    def __init__(self, gradient: Callable[[Floats], Floats], steps: int, rate: float) -> None:
        self._gradient, self.steps, self._rate, self.done = gradient, steps, rate, 0
        self._velocity: Floats | None = None
        self._squares, self._weight = 0.0, 0.0

    def step(self, x: Floats) -> Floats:
        """The next point, which may have to be projected."""
        gradient = np.ascontiguousarray(self._gradient(x))
        self._velocity = np.zeros_like(gradient) if self._velocity is None else self._velocity
        self._squares = _MEMORY * self._squares + _accumulate(self._velocity, gradient)
        self._weight = _MEMORY * self._weight + 1
        length = self._rate * (1 - self.done / self.steps) / math.sqrt(self._squares / self._weight + 1e-300)
        self.done += 1
        return x - length * self._velocity


def imse_descent(
    gradient_at: Callable[[Floats, Callable[[Floats], Floats]], Floats],
    prior: Prior,
    runs: int,
    budget: float,
    overhead: float,
) -> StochasticDescent:
    """A descent for IMSE that spends about the `budget`, with that `overhead` a step, both in nanoseconds.

    `gradient_at` gets the state, and a function from the model's inputs for all `runs` to a sampled gradient.
    """
    k, size = len(prior.categorical), max(128, 1 << runs.bit_length())
    draws = prior.draws(size)

    def sampled(inputs: Floats) -> Floats:
        probes, lengths = next(draws)
        return log_variance_gradient(inputs, probes, prior.categorical, lengths)

    # A large design gets enough steps to gain from, whatever they cost.
    fewest = 16 * math.sqrt(math.sqrt(budget / 1e8))
    steps = int(np.clip(budget / (overhead + 2.2 * variance_cost(runs, k, size)), max(fewest, 2), _MOST_STEPS))
    return StochasticDescent(lambda x: gradient_at(x, sampled), steps, min(0.02, 0.2 / math.sqrt(runs)))
