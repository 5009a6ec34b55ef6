"""What the pages say of a visitor's files, and what they leave as the visitor had it."""

import html
import io
import re
from pathlib import Path

import pandas as pd
import panel as pn
import pytest

from cpcore.messages import SCORE_NAMES
from dashboard.pages import PAGES
from dashboard.state import room
from tests.dashboard.visit import Visit, shown, without_record
from tests.io.readers.files import hdf5
from tests.shell import words_of

TRIGGERS, TIMES = b"gps,stat\n1,5\n2,6\n3,7\n", b"tc\n2.1\n"
NO_UNIT, PDF = b"far,label\n1,noise\n2,signal\n", b"%PDF-1.4"
KNOWN = pd.DataFrame(
    {
        "gps": range(100, 500, 10),
        "far_hz": [1e-4 / n for n in range(1, 41)],
        "stat": range(40),
        "mass": range(10, 50),
        "net": ["HL", "HV"] * 20,
        "label": ["noise"] * 30 + ["signal"] * 10,
    }
)
NEW = KNOWN[25:].drop(columns="label").eval("gps = gps + 1000")
RESULT_VIEWS = [
    view.name
    for page in PAGES
    if page.title in ("Search pipelines", "Catalogues", "Your data")
    for view in page.tabs
    if view.name != "chirp"
]


def csv(table):
    return table.to_csv(index=False).encode()


def dropped(*names_and_contents):
    page = Visit("view=data")
    for name, content in zip(names_and_contents[::2], names_and_contents[1::2], strict=True):
        page.uploaded.receive(name, content)
    return page


def words(page, view):
    return page.go(f"view={view}").words


def roles(page):
    return {upload.name: upload.role for upload in page.uploaded.current.present}


def menu(page, setting):
    menus = shown(page.app.page.side.layout, pn.widgets.Select)
    return next(menu for menu in menus if f"setting-{setting}" in menu.css_classes)


def chosen(page, setting):
    return next(k for k, v in menu(page, setting).options.items() if v == menu(page, setting).value)


def workbook(**sheets):
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="openpyxl") as book:
        for name, table in sheets.items():
            table.to_excel(book, sheet_name=name, index=False)
    return content.getvalue()


def test_every_view_names_what_was_refused_or_left_out():
    page = dropped(*("k.csv", csv(KNOWN)) * 2, "paper.pdf", PDF, "odd.csv", NO_UNIT)
    for view in RESULT_VIEWS:
        said = words(page, view)
        assert "Not added: paper.pdf" in said, view
        assert "Column far of odd.csv does not give its unit" in said, view
        assert "k (2).csv is left out" in said or "No result" in said, view
    page.settings.view = "pipelines"
    note = page.record.source
    assert all(name in note for name in ("paper.pdf", "odd.csv is not", "k (2).csv is left out"))


@pytest.mark.slow
def test_a_hand_out_names_what_was_refused(monkeypatch):
    page, saved = dropped("k.csv", csv(KNOWN), "paper.pdf", PDF).go("view=catalogue"), []
    monkeypatch.setattr(page.app.download, "send", lambda name, chunks: saved.extend(chunks))
    page.app._save_hand_out()
    assert b"Not added: paper.pdf" in saved[0]


def test_a_second_drop_of_the_candidates_changes_no_catalogue():
    page = dropped("k.csv", csv(KNOWN), "new.csv", csv(NEW)).go("view=picks&purity=0.5")
    once = without_record(page.download("catalogue.csv"))
    page.uploaded.receive("new.parquet", NEW.to_parquet(index=False))
    assert without_record(page.download("catalogue.csv")) == once
    assert "new.parquet is left out" in page.words


def test_no_refusal_of_a_large_drop_is_forgotten():
    page = dropped("k.csv", csv(KNOWN), *(x for n in range(45) for x in (f"p{n}.pdf", PDF)))
    assert len(set(re.findall(r"p\d+\.pdf", words(page, "candidates")))) == 45


@pytest.mark.parametrize("view", ["candidates", "picks", "catalogue", "rules"])
def test_no_result_gives_the_first_cause_and_not_what_follows_from_it(view):
    page = dropped("k.csv", NO_UNIT, "new.csv", b"far_hz\n1e-9\n")
    said = words(page, view)
    assert "No result.</b> k.csv is not used. Column far of k.csv does not give its unit" in said
    assert "calibrate on" not in said
    assert "observing time" not in said


def test_a_lone_file_in_trouble_is_the_cause():
    assert "does not give its unit" in words(dropped("k.csv", NO_UNIT), "candidates")
    assert "paper.pdf is a PDF" in words(dropped("paper.pdf", PDF), "picks")


def test_a_cause_of_its_own_is_given_beside_a_file_in_trouble():
    page = dropped("k.csv", csv(KNOWN), "more.csv", NO_UNIT, "new.csv", b"p_astro\n0.5\n")
    assert "more.csv is not used" in words(page, "candidates")
    assert "share no score" in page.words


def test_no_file_takes_the_role_of_another():
    page = dropped("run", TRIGGERS, "inj", TIMES)
    assert "run changed from “candidates to score” to “triggers to calibrate on”" in page.words
    page.uploaded.receive("larger", b"gps,stat\n11,5\n12,6\n13,7\n14,8\n")
    assert roles(page) == {"run": "calibration", "inj": "injections", "larger": "candidates"}
    page.uploaded.edit("0:pipeline=mine")
    assert roles(page)["run"] == "calibration"
    page.uploaded.edit("0:role=background")
    page.uploaded.edit("2:pipeline=mine")
    page.uploaded.remove("0")
    assert roles(page) == {"inj": "injections", "larger": "candidates"}


def test_a_lone_file_that_stops_calibrating_is_said_to():
    page = dropped("cands.csv", csv(KNOWN[::2]), "k.csv", csv(KNOWN[1::2]))
    assert roles(page) == {"cands.csv": "candidates", "k.csv": "calibration"}
    assert "cands.csv changed from “triggers to calibrate on”" in words(page, "candidates")
    page.go("view=data").press("dismiss")
    assert "changed from" not in page.words


def test_another_table_keeps_the_corrections_that_fit_and_names_the_others():
    first = pd.DataFrame({"far": [1.0], "chi": [2.0]})
    page = dropped("b.xlsx", workbook(one=first, two=first.rename(columns={"chi": "rho2"})))
    for edit in ("table=0", "pipeline=mine", "unit=per-day", "column.stat=1", "direction=smaller"):
        page.uploaded.edit(f"0:{edit}")
    page.uploaded.edit("0:observing_time=3d")
    page.uploaded.edit("0:table=1")
    (file,) = page.study.files.given
    assert file.table[["pipeline", "far_hz"]].to_numpy().tolist() == [["mine", 1 / 86_400]]
    assert list(file.observing_times_s.values()) == [3 * 86_400]
    assert "undone: the column “chi” as stat, the direction" in page.words


def test_a_role_keeps_the_times_that_it_has_no_use_for():
    tables = {"foreground/stat": [1.0, 2.0], "background_exc/stat": [1.0, 2.0, 3.0]}
    tables |= {"foreground/ifar": [1.0, 2.0], "background_exc/ifar": [1.0, 2.0, 3.0]}
    for content in (TRIGGERS, hdf5(tables)):
        page = dropped("background", content)
        for edit in ("role=background", "pipeline=mine", "live_time=100", "role=found"):
            page.uploaded.edit(f"0:{edit}")
        assert page.study.files.given[0].live_time_s is None
        page.uploaded.edit("0:role=background")
        assert page.study.files.given[0].live_time_s == 100
        assert page.study.inputs.pipelines == ["mine"]


def test_bin_edges_go_with_their_column():
    page = dropped("k.csv", csv(KNOWN), "new.csv", csv(NEW)).go("view=candidates")
    columns = page.study.inputs.split_columns
    page.go(f"bins=20&split_by={columns.index('mass') + 1}")
    assert page.study.grouping.edges == (20,)
    menu(page, "split_by").value = columns.index("net") + 1
    assert (page.study.grouping.column, page.settings.bins) == ("net", "")


def test_a_chosen_column_is_followed_by_its_name_until_it_is_gone():
    page = dropped("first.csv", csv(KNOWN[::2].drop(columns=["mass", "stat"])))
    page.uploaded.receive("k.csv", csv(KNOWN[1::2]))
    page.go(f"view=candidates&bins=20&split_by={page.study.inputs.split_columns.index('mass') + 1}")
    page.uploaded.remove("0")
    assert (page.study.grouping.column, page.study.grouping.edges) == ("mass", (20,))
    page.uploaded.undo_removal("0")
    page.uploaded.remove("1")
    assert (page.settings.split_by, page.settings.bins) == (0, "")
    assert "No file has the column “mass” any more" in page.words
    page.uploaded.undo_removal("1")
    assert (page.study.grouping.column, page.study.grouping.edges) == ("mass", (20,))


def test_the_controls_show_what_a_calibration_suggests(run):
    flags = "--alpha 0.2 --score stat --split-by mass --bins 20,45"
    run(f"calibrate k.csv {flags} -o k.cpcal", k=KNOWN, new=NEW)
    page = Visit("view=candidates", "new.csv", "k.cpcal")
    settings = page.settings
    assert (settings.alpha, settings.trigger_score, settings.split_by) == (0.2, "auto", 0)
    assert page.answer.controls.hints["trigger_score"] == SCORE_NAMES["stat"]
    assert chosen(page, "split_by") == "As saved: mass"
    assert (page.study.grouping.column, page.study.grouping.edges) == ("mass", (20, 45))
    assert page.download("scored.csv") == run("predict new.csv --calibration k.cpcal").out
    page.settings.alpha = 0.3
    page.uploaded.remove("1")
    page.uploaded.undo_removal("1")
    assert page.settings.alpha == 0.3


def test_removals_are_undone_with_the_corrections_the_order_and_the_settings():
    page = dropped("k.csv", csv(KNOWN), "new.csv", csv(NEW.rename(columns={"far_hz": "far"})))
    page.uploaded.edit("1:unit=hz")
    before = page.go("view=picks&purity=0.5&observing_time=2d").download("catalogue.csv")
    page.go("view=data")
    for action in ("remove", "undo"):
        for key in "10":
            page.press(action, key)
    page.uploaded.undo_removal("0")
    assert list(roles(page)) == ["k.csv", "new.csv"]
    assert page.go("view=picks").download("catalogue.csv") == before
    assert page.settings.observing_time == "2d"


def test_a_file_comes_back_beside_a_newer_one_of_its_name_within_the_limits(monkeypatch):
    monkeypatch.setattr(room, "MOST_FILES", 6)
    page = dropped("a.csv", TRIGGERS)
    page.uploaded.remove("0")
    page.uploaded.receive("a.csv", b"stat\n1\n")
    page.uploaded.undo_removal("0")
    assert {f.name: len(f.table) for f in page.study.files.given} == {"a (2).csv": 3, "a.csv": 1}
    for key in range(2, 11):
        page.uploaded.receive("b.csv", TRIGGERS)
        page.uploaded.remove(str(key))
    assert len(page.uploaded.current.removed) == 4


def check_command(page, run, on_disk, saved=()):
    """In a folder with the files `on_disk` and those `saved` from the page, it writes the same."""
    for view, table in (("candidates", "scored.csv"), ("picks", "catalogue.csv")):
        page.go(f"view={view}&purity=0.5")
        offered = {name: page.download(name).encode() for name in saved}
        for name, content in (on_disk | offered).items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_bytes(content)
        line = words_of(html.unescape(re.search("(?s)<pre>(.*)</pre>", page.html)[1]))
        run(line)
        written = Path(line[-1]).read_text(encoding="utf-8")
        assert without_record(written) == without_record(page.download(table))
        assert ("First download" in page.words) == bool(saved)


@pytest.mark.parametrize(
    "name",
    [
        *("/run 7/o4/k.csv", "k" * 200 + ".csv", "-k\t'.csv", "scored.csv", "catalogue.csv"),
        *("Greg's  $(ls) <b>&amp;.csv", '=a,"b;-c.csv'),
    ],
)
def test_the_command_works_whatever_a_file_is_called(run, name):
    page = dropped(name, csv(KNOWN), "k.csv", csv(NEW))
    page.uploaded.edit("1:direction=smaller")
    check_command(page, run, {name.lstrip("/"): csv(KNOWN), "k.csv": csv(NEW)})


def test_the_command_works_after_a_second_drop_of_one_name(run):
    page = dropped("k.csv", csv(KNOWN), *("new.csv", csv(NEW)) * 2)
    check_command(page, run, {"k.csv": csv(KNOWN), "new.csv": csv(NEW)})
    page.uploaded.remove("1")
    check_command(page, run, {})
    page.uploaded.receive("new.csv", csv(NEW.eval("gps = gps + 1000")))
    check_command(page, run, {}, saved=["new.csv", "new (2).csv"])


def test_the_command_works_with_one_workbook_in_three_roles_and_twice_in_one(run):
    noise, signals = KNOWN[:30].drop(columns="label"), KNOWN[30:].drop(columns="label")
    book = workbook(new=NEW, slides=noise[::2], found=signals, more=noise[1::2])
    page = dropped(*("book.xlsx", book) * 3)
    for key, role in enumerate(["candidates", "background", "found", "background"]):
        if key == 3:
            check_command(page, run, {"book.xlsx": book})
            page.uploaded.receive("book.xlsx", book)
        page.uploaded.edit(f"{key}:table={key}")
        page.uploaded.edit(f"{key}:role={role}")
    check_command(page, run, {})


def test_the_command_works_on_the_examples(run):
    page = dropped()
    page.uploaded.add_examples()
    check_command(page, run, {}, saved=list(roles(page)))
