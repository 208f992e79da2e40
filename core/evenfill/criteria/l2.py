"""The five L2 discrepancies, each given by its constants in `L2Form`."""

from evenfill.criteria import families
from evenfill.criteria.base import Criterion, Sample, Score, needs_a_box
from evenfill.criteria.l2_form import Columns, L2Form

FORMS: dict[str, L2Form] = {
    "cd2": L2Form(13 / 12, 0.5, (1.0, 0.5, -0.5), (0.5, 0.5), -0.5),
    "wd2": L2Form(4 / 3, 0.5, (4 / 3, 0.0, 0.0), (0.75, 0.0), -1.0, 1.0),
    "mixture2": L2Form(19 / 12, 0.5, (5 / 3, -0.25, -0.25), (15 / 16, -0.25), -0.75, 0.5),
    "modified2": L2Form(4 / 3, 0.0, (1.5, 0.0, -0.5), (1.0, -0.5), -0.5),
    "l2star": L2Form(1 / 3, 0.0, (0.5, 0.0, -0.5), (0.5, -0.5), -0.5, rooted=True),
}


def _measure(form: L2Form, sample: Sample) -> Score:
    if not sample.factors:
        return Score(float(form.values(sample.points[None])[0]))
    columns = Columns(form, sample.factors)
    return Score(columns.value(columns.coordinates(sample.points)))


def _criterion(name: str, label: str, summary: str, *, headline: bool = False, variant: bool = False) -> Criterion:
    form = FORMS[name]
    return Criterion(
        name,
        label,
        summary,
        lambda sample: _measure(form, sample),
        lambda n, k, domain: n * k * (20 + 0.25 * n),
        on_cube=True,
        headline=headline,
        measure_many=form.values,
        rounding=form.rounding,
        family=families.L2,
        l2_form=form,
        why_meaningless=needs_a_box,
        variant=variant,
    )


CD2 = _criterion("cd2", "Centred CD²", "The mean squared misfit, over boxes from every corner.", headline=True)
WD2 = _criterion("wd2", "Wrap-around WD²", "The same misfit over boxes anywhere, even across the edges.")
MIXTURE2 = _criterion("mixture2", "Mixture MixD²", "A blend of CD² and WD² that favours neither centre nor edge.")
MODIFIED2 = _criterion(
    "modified2", "Modified ML²", "The misfit over boxes from the origin, in every projection.", variant=True
)
L2STAR = _criterion("l2star", "L2 star", "The root mean square misfit over boxes from the origin.", variant=True)
