"""Numbers and designs in people's words."""

import pytest

import evenfill as ef
from evenfill_explorer import wording


@pytest.mark.parametrize(
    ("design", "words"),
    [
        (ef.generate("random", 1, 1), "1 run of 1 factor in the cube: Random."),
        (
            ef.generate("root_power", 9, 3, domain="sphere", generator=[2]),
            "9 runs of 3 factors on the sphere: Powers of a root, generator 2.",
        ),
    ],
)
def test_a_design_in_a_sentence(design, words):
    assert wording.sentence(design) == words


@pytest.mark.parametrize("method", ef.METHODS)
def test_no_name_has_code_in_it(method):
    recipe = ef.checked(ef.Recipe(method, 9, 2))
    assert not set("_=") & set(
        wording.design_name(recipe.with_options(unwrap=False) if method == "cutting" else recipe)
    )


@pytest.mark.parametrize(("after", "text"), [(1.25, "+25.0%"), (0.5, "−50.0%"), (1, "0%"), (44.59, "×44.6")])
def test_a_large_change_is_a_factor(after, text):
    assert wording.change(1, after) == text


def test_a_refusal_names_methods_as_the_menu_does():
    with pytest.raises(ef.DesignError) as refusal:
        ef.generate("pmp", 24, 2)
    text = wording.with_menu_names(refusal.value)
    assert (text.startswith("“Primitive-root lattice” needs"), text.endswith("or “Good lattice points”.")) == (
        True,
        True,
    )
