"""Addition and multiplication tables of finite fields, whose elements are numbered 0..order−1."""

from functools import lru_cache
from itertools import product

import numpy as np

from evenfill.support.arrays import Ints


def prime_power(number: int) -> tuple[int, int] | None:
    prime = next((divisor for divisor in range(2, number + 1) if number % divisor == 0), 0)
    return next(((prime, power) for power in range(1, number.bit_length()) if prime**power == number), None)


def addition_table(order: int) -> Ints:
    """The field's addition, digit by digit; where there is no field, addition modulo the order."""
    base, length = prime_power(order) or (order, 1)
    weights = base ** np.arange(length)
    digits = np.arange(order)[:, None] // weights % base
    table: Ints = (digits[:, None] + digits) % base @ weights
    return table


@lru_cache(maxsize=16)
def multiplication_table(order: int) -> Ints:
    """The field's multiplication: that of polynomials, modulo the first primitive polynomial."""
    prime, length = prime_power(order) or (order, 1)
    for rest in product(range(prime), repeat=length):
        element, powers = [1] + [0] * (length - 1), []
        for _ in range(order - 1):
            powers.append(sum(digit * prime**power for power, digit in enumerate(element)))
            element = [(lower + element[-1] * more) % prime for lower, more in zip([0, *element], rest)]
        if len(set(powers) - {0}) == order - 1 and element == [1] + [0] * (length - 1):
            break
    table, exponents = np.zeros((order, order), dtype=np.int64), np.arange(order - 1)
    table[np.ix_(powers, powers)] = np.array(powers)[(exponents[:, None] + exponents) % (order - 1)]
    return table
