"""Whether new ranges rescale a design, and a mixture's amounts under a new total."""

from dataclasses import replace

from evenfill.design import Design
from evenfill.spaces.constraints.tokens import renamed
from evenfill.spaces.factors import Factor
from evenfill.spaces.space import Space
from evenfill.support.errors import DesignError
from evenfill.support.numerals import written


def keeps_its_values(design: Design) -> bool:
    """Whether new ranges leave its real values alone. Coded cells stand for any range, until a run is done."""
    table = design.table
    return bool(table and table.real_values and (table.done or table.doubt or not table.coded))


def with_total(design: Design, total: float) -> Design:
    """A plan with its mixture's amounts, their ranges and the constraints on them scaled to another total."""
    space = design.space
    assert space is not None
    if total == space.total:
        return design
    stays = f"so the total stays {written(space.total)}. Leave it out, or plan again with the new one."
    if design.table:
        raise DesignError(f"The amounts in an opened table stay as typed, {stays}", "total")
    if design.recipe.is_marked or space.optional or space.structure:
        raise DesignError(f"A batch_size gives this plan amounts on another scale, {stays}", "total")
    if total * space.total <= 0:
        raise DesignError(f"Amounts are scaled only by a ratio above 0, {stays}", "total")
    ratio, names = total / space.total, [factor.name for factor in space.factors]
    factors, texts, rows = list(space.factors), list(space.limits), design.rows.copy()
    for column in space.ingredients:
        factors[column] = _scaled_factor(factors[column], ratio)
        rows[:, column] = [_scaled(amount, ratio) for amount in rows[:, column].tolist()]
        before = f"({names[column]} / {written(ratio)})"
        in_backticks = f"(`{names[column]}` / {written(ratio)})"
        texts = [renamed(text, names, column, before).replace(f"`{before}`", in_backticks) for text in texts]
    try:
        return Design.given_in(Space(tuple(factors), tuple(texts), space.mixture, total), rows)
    except DesignError as error:
        raise DesignError(f"The limits cannot be scaled with the amounts, {stays}", "total") from error


def _scaled(value: float, ratio: float) -> float:
    return float(written(value * ratio, 14))


def _scaled_factor(factor: Factor, ratio: float) -> Factor:
    scale, step = ("step", 1.0) if factor.scale == "integer" else (factor.scale, factor.step)
    low, high, *levels = (_scaled(value, ratio) for value in (factor.low, factor.high, *factor.levels))
    return replace(factor, low=low, high=high, scale=scale, step=step and _scaled(step, ratio), levels=tuple(levels))
