"""Every public name is documented, with an example that runs."""

import doctest
import inspect
import re

import pytest

import cpcore
import cpcore.studies
import dashboard.notebook
from cpcore.studies.study import stage

EXPORTED = {
    name: getattr(module, name)
    for module in (cpcore, cpcore.studies, dashboard.notebook)
    for name in module.__all__
}
MEMBERS = {
    f"{owner}.{name}": getattr(EXPORTED[owner], name)
    for owner, names in {
        "Calibration": "p_values predict_sets threshold sizes effective_sizes floors",
        "DetectorStudy": "minutes confidence_map curves summary",
    }.items()
    for name in names.split()
}
PUBLIC = EXPORTED | MEMBERS
STAGES_WITH_EXAMPLES = {
    f"{owner}.{name}": member
    for owner in cpcore.studies.__all__
    for name, member in inspect.getmembers(EXPORTED[owner])
    if isinstance(member, stage) and ">>>" in (member.__doc__ or "")
}


def section(documented, title):
    """Return the text under one heading of a numpydoc docstring, or "" if there is none."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}$", inspect.getdoc(documented) or "", flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True)).get(title, "")


def described_parameters(documented):
    entries = re.findall(r"^(\S.*?)(?: :.*)?$", section(documented, "Parameters"), flags=re.M)
    return {name.lstrip("*") for entry in entries for name in entry.split(", ")}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_an_example(name):
    assert doctest.DocTestParser().get_examples(section(PUBLIC[name], "Examples"))


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])])
def test_a_public_function_describes_each_parameter_and_its_result(name):
    parameters = set(inspect.signature(PUBLIC[name]).parameters) - {"self"}
    assert parameters <= described_parameters(PUBLIC[name])
    assert section(PUBLIC[name], "Returns")


def test_the_detector_study_describes_each_parameter():
    study = cpcore.studies.DetectorStudy
    assert described_parameters(study) == set(study.param) - {"name"}


@pytest.mark.parametrize("name", STAGES_WITH_EXAMPLES)
def test_the_example_of_a_stage_gives_what_it_shows(name):
    # --doctest-modules runs the other examples, but does not look inside a custom descriptor.
    text = STAGES_WITH_EXAMPLES[name].__doc__
    example = doctest.DocTestParser().get_doctest(text, EXPORTED, name, None, None)
    assert doctest.DocTestRunner(verbose=False).run(example).failed == 0
