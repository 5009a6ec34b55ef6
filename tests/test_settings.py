"""A setting is declared once, and agrees with the engine that it sets."""

import panel as pn
import pytest

from cpcore.cli import main
from cpcore.cli.commands import COMMANDS
from cpcore.conformal.coverage import BANDS
from cpcore.conformal.selection import BH, RATE, STOREY
from cpcore.conformal.tuning import OBJECTIVES
from cpcore.settings import CUT_VALUES, LIST_SETTINGS, TriggerSettings, number
from cpcore.studies import DetectorStudy, PipelineStudy
from cpcore.triggers import AUTO
from cpcore.triggers.catalogue.cut import DEFAULT_COUNT, KINDS
from cpcore.triggers.catalogue.event_lists import CERTAIN
from cpcore.triggers.catalogue.event_scores import COMBINATIONS
from cpcore.triggers.data import BLOCKS, RANDOM
from cpcore.triggers.table import SCORES
from cpcore.triggers.weights import WEIGHT_KINDS
from dashboard.components.controls import Controls, Field
from dashboard.pages import TABS
from dashboard.state.settings import DEFAULTS, Settings, link_names

# cpcore.settings spells these out, because importing them would make --help wait for pandas.
OPTIONS = {
    "band": BANDS,
    "objective": tuple(OBJECTIVES),
    "score": (AUTO, *SCORES),
    "weight_kind": ("unknown", *WEIGHT_KINDS),
    "injection_weights": ("volume", "equal"),
    "split": (AUTO, RANDOM, BLOCKS),
    "cut_on": (AUTO, *KINDS),
    "method": (AUTO, BH, STOREY, CERTAIN, RATE),
    "combine": COMBINATIONS,
}
DECLARED = {name: TriggerSettings.param[name] for name in TriggerSettings.param if name != "name"}


def test_each_menu_has_the_engine_s_own_options():
    assert {n: tuple(p.objects) for n, p in DECLARED.items() if hasattr(p, "objects")} == OPTIONS
    assert tuple(CUT_VALUES) == KINDS
    assert {*CUT_VALUES.values(), *LIST_SETTINGS} <= DECLARED.keys()


def test_the_empty_cut_on_the_statistic_names_the_engine_s_count():
    assert DECLARED["stat_cut"].metadata["empty"] == f"top {DEFAULT_COUNT}"
    assert f"top {DEFAULT_COUNT}." in DECLARED["stat_cut"].doc


def test_each_flag_has_its_setting_s_description(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "1000")
    for command in COMMANDS:
        with pytest.raises(SystemExit):
            main([command, "--help"])
    entries = [" ".join(entry.split()) for entry in capsys.readouterr().out.split("\n  -")]
    # The observing time's flag is a correction, which may be for one file alone.
    flagged = [p for n, p in DECLARED.items() if "flag" in p.metadata and n != "observing_time"]
    assert len(flagged) > 15
    for parameter in flagged:
        own = [entry for entry in entries if f"-{entry}".split()[0] == parameter.metadata["flag"]]
        assert {parameter.doc in entry for entry in own} == {True}, parameter.name


@pytest.mark.parametrize("study", [DetectorStudy, PipelineStudy])
def test_each_url_parameter_is_its_study_s_setting(study):
    for name, in_link in link_names(study).items():
        ours, theirs = Settings.param[in_link], study.param[name]
        for part in ("default", "label", "doc", "bounds", "softbounds", "step", "objects"):
            assert getattr(ours, part, None) == getattr(theirs, part, None), (name, part)
        assert theirs.metadata.items() <= ours.metadata.items()


def test_a_new_declaration_is_all_that_a_control_needs():
    class More(Settings):
        depth = number("Depth of the lake", 3.0, (1, 9), "How deep it is.", unit="fathoms")

    settings = More(list(TABS))
    control = Controls(settings, lambda *notices: None).widget("depth")
    assert [control.state[key] for key in ("label", "unit", "text")] == [
        "Depth of the lake",
        "fathoms",
        "3",
    ]
    control.receive({"text": "4"})
    assert settings.depth == 4


def test_each_control_has_its_setting_s_label():
    controls = Controls(Settings(list(TABS)), pytest.fail)
    for name in DEFAULTS.keys() - {"view"}:
        control = pn.panel(controls.widget(name))
        label = control.state["label"] if isinstance(control, Field) else control.label
        assert label == Settings.param[name].label, name
