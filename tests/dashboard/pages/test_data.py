"""The page of the user's own files, without a browser."""

import itertools

import pytest

from cpcore.studies import triggers
from dashboard.state.roles import ROLES
from tests.dashboard.visit import Visit
from tests.io.readers.files import hdf5

TRIGGERS, TIMES = b"gps,stat\n1,5\n2,6\n3,7\n", b"tc\n2.1\n"
LABELLED = b"stat,label\n1,noise\n2,signal\n"


@pytest.fixture
def page():
    return Visit("view=data")


def words(page, view="data"):
    page.settings.view = view
    return page.words


def roles(page):
    return {upload.name: upload.role for upload in page.uploaded.current.present}


@pytest.mark.parametrize("order", list(itertools.permutations(["run", "inj", "candidates"])))
def test_roles_are_guessed_whatever_the_order(page, order):
    for name in order:
        page.uploaded.receive(name, TIMES if name == "inj" else TRIGGERS)
    assert roles(page) == {"run": "calibration", "inj": "injections", "candidates": "candidates"}


def test_a_pycbc_file_stays_a_background_when_another_file_comes(page, samples):
    page.uploaded.receive("background.hdf", (samples / "statmap_noise.hdf").read_bytes())
    page.uploaded.receive("a.csv", TRIGGERS)
    assert roles(page) == {"background.hdf": "background", "a.csv": "candidates"}


def test_a_role_that_the_user_picked_stays(page):
    page.uploaded.receive("a.csv", TRIGGERS)
    page.uploaded.edit("0:role=background")
    page.uploaded.receive("a.csv", TIMES)
    assert roles(page) == {"a.csv": "background", "a (2).csv": "injections"}
    assert "none were given" in words(page, "candidates")
    page.uploaded.remove("1")
    assert "Calibrated on <b>3 labelled triggers" in words(page, "candidates")


@pytest.mark.parametrize("shown", ["1300000031.000", "1238205078.696"])
def test_a_time_is_found_as_it_is_shown(page, shown):
    page.uploaded.receive("a.csv", b"gps,stat,label\n1300000031,1,0\n1238205078.6958,2,1\n")
    page.go("view=candidates").panel.table.search = shown
    assert f"<td>{shown}</td>" in words(page, "candidates")
    assert "1 row found among 2" in words(page, "candidates")


def test_nothing_is_calibrated_until_it_is_asked_for(page, monkeypatch):
    calibrated, build = [], triggers.build_reference
    monkeypatch.setattr(triggers, "build_reference", lambda *a: calibrated.append(a) or build(*a))
    page.uploaded.receive("a.csv", LABELLED)
    assert calibrated == []
    assert "2 candidates" in words(page, "candidates")
    assert len(calibrated) == 1


def test_a_file_in_trouble_is_named_beside_the_results(page):
    page.uploaded.receive("a.csv", LABELLED)
    page.uploaded.receive("b.csv", b"stat,label\nloud,noise\n")
    assert "b.csv is not used. Row 1 of b.csv" in words(page, "candidates")


def test_a_unit_overrides_one_that_the_file_states(page):
    page.uploaded.receive("a.csv", b"far_hz\n86400\n")
    page.uploaded.edit("0:unit=per-day")
    assert page.study.files.given[0].table["far_hz"].tolist() == [1]


def test_a_stated_unit_that_the_menu_lacks_is_shown_in_it(page):
    content = hdf5({"far": [2.0]}, lambda file: file["far"].attrs.update(unit="nHz"))
    page.uploaded.receive("a.h5", content)
    assert "nHz" in words(page)
    assert page.study.files.given[0].table["far_hz"].tolist() == pytest.approx(
        [2e-9], abs=0, rel=1e-14
    )


def test_one_of_several_tables_is_chosen(page):
    page.uploaded.receive("t.h5", hdf5({"one/stat": [1.0, 2.0], "two/stat": [1.0, 2.0, 3.0]}))
    assert "holds several tables" in words(page)
    page.uploaded.edit("0:table=1")
    assert len(page.study.files.given[0].table) == 3


@pytest.mark.parametrize(
    "argument",
    [
        *("0:column.gps=99", "0:column.mass=0"),
        *("0:direction=up", "0:label.7=signal", "0:label.0=maybe", "0:table=0"),
    ],
)
def test_a_bad_correction_changes_nothing(page, argument):
    page.uploaded.receive("a.csv", LABELLED)
    before = page.uploaded.current.present
    page.uploaded.edit(argument)
    assert page.uploaded.current.present == before
    assert page.session.notices[-1].startswith("Nothing was changed.")


@pytest.mark.parametrize(
    ("box", "refused", "good"),
    [("live_time", "soon", "2d"), ("live_time", "nan", "2d"), ("injected", "many", "50")],
)
def test_refused_text_stays_as_typed_and_its_file_is_not_used_meanwhile(page, box, refused, good):
    page.uploaded.receive("a.csv", LABELLED)
    page.uploaded.edit(f"0:{box}={refused}")
    assert f'value="{refused}"' in page.html
    assert page.study.files.given == ()
    assert refused in page.uploaded.current.present[0].trouble
    page.uploaded.edit(f"0:{box}={good}")
    assert len(page.study.files.given) == 1


def test_every_sample_can_be_given_every_role(page, real_data):
    for key, path in enumerate(p for p in real_data.iterdir() if p.suffix != ".md"):
        page.uploaded.receive(path.name, path.read_bytes())
        assert page.uploaded.current.present[-1].file, path.name
        for role in ROLES:
            page.uploaded.edit(f"{key}:role={role}")
            assert roles(page) == {path.name: role}
            assert page.session.notices == []
        page.uploaded.remove(str(key))


def test_the_examples_are_added_once_and_a_file_is_removed_once(page):
    for _ in range(2):
        page.uploaded.add_examples()
    assert list(roles(page)) == ["simulated-labelled.csv", "simulated-candidates.csv"]
    for _ in range(2):
        page.press("remove", "0")
    assert list(roles(page)) == ["simulated-candidates.csv"]


def test_only_the_controls_that_the_files_need_are_shown(page):
    page.uploaded.receive("run", TRIGGERS)
    assert page.controls == {"trigger_score"}
    page.uploaded.receive("inj", TIMES)
    page.uploaded.receive("weighted", b"stat,label,weight\n1,noise,2\n")
    assert page.controls == {"trigger_score", "injection_window_s", "weight_kind"}
