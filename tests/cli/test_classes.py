"""Sets over any classes, from the commands and from Python."""

import contextlib
import io
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cpcore
from cpcore.cli import main
from cpcore.messages.prediction import CandidatesWithoutProbability, ColumnRenamed, RowsWithoutClass
from cpcore.studies import PipelineStudy
from tests.classifier import GLITCHES, digit_tables, digits, glitches
from tests.exact_csv import read_csv

PREDICT = "predict new.csv --calibration known.csv"
KNOWN, NEW = glitches(3000, 1), glitches(60, 2).drop(columns="label")
KNOWN_CSV = KNOWN.to_csv(index=False)
FEW = "label,p_A,p_B\nA,0.9,0.1\nA,0.6,0.4\nA,0.3,0.7\nB,0.2,0.8\nB,0.5,0.5\nB,0.877,0.123\n"
ONE = "p_A,p_B\n0.877,0.123\n"


def results(table):
    return table.filter(regex="^(class_set|p_value_)")


def held(table, names):
    return np.array([[name in own.split("+") for name in names] for own in table["class_set"]])


def by_counting(known, new, name, truth="label"):
    pool = known[known[truth] == name]
    weights, own = pool.get("weight", pd.Series(1, pool.index)), pool[f"p_{name}"]
    return [
        float(Fraction(1 + int(weights[own <= value].sum()), 1 + int(weights.sum())))
        for value in new[f"p_{name}"]
    ]


def test_a_real_classifier_s_p_values_and_sets_equal_those_of_crepes(tmp_path):
    from crepes import WrapClassifier

    model, known, new = digits()
    for name, table in zip(("known.csv", "new.csv"), digit_tables(), strict=True):
        table.to_csv(tmp_path / name, index=False)
    command = [Path(sys.executable).with_name("cpcore"), *PREDICT.split(), "--alpha", "0.05"]
    ours = read_csv(io.BytesIO(subprocess.check_output(command, cwd=tmp_path)))
    peer = WrapClassifier(model).calibrate(*known, class_cond=True)
    expected = peer.predict_p(new[0], smoothing=False)
    np.testing.assert_allclose(ours.filter(like="p_value_"), expected, rtol=1e-12)
    sets = held(ours, "0123456789")
    assert (sets == (expected > 0.05)).all()
    assert ours["class_set_size"].tolist() == sets.sum(axis=1).tolist()
    assert ours["class_set_size"].nunique() > 1


def test_a_glitch_classifier_s_sets_equal_a_count_in_fractions(run):
    table = run(f"{PREDICT} --alpha 0.05", known=KNOWN_CSV, new=NEW).table
    p = np.array([by_counting(KNOWN, NEW, name) for name in GLITCHES]).T
    assert (table[[f"p_value_{name}" for name in GLITCHES]] == p).all(axis=None)
    assert (held(table, GLITCHES) == (p > 0.05)).all()
    assert table["id"].tolist() == NEW["id"].tolist()


def test_more_classes_than_an_integer_has_bits():
    names = [f"c{k}" for k in range(70)]
    known, new = glitches(9000, 1, names), glitches(300, 2, names)
    table = cpcore.predict(new, known, alpha=0.1)
    assert (held(table, names) == (table.filter(like="p_value_") > 0.1)).all(axis=None)


def test_weights_and_groups(run):
    rng = np.random.default_rng(0)
    known = KNOWN.assign(weight=rng.integers(1, 5, len(KNOWN)), ifo=rng.choice(["H", "L"], 3000))
    files = {"known": known, "new": NEW.assign(ifo="L")}
    assert "Say whether each is a count" in run(PREDICT, 2, **files).said
    table = run(f"{PREDICT} --weight-kind count --split-by ifo").table
    assert table["p_value_Blip"].tolist() == by_counting(known.query("ifo == 'L'"), NEW, "Blip")


def test_a_search_s_candidates_get_sets_of_sources_from_their_own_pipeline(run):
    known, new = (PipelineStudy(seed=seed).table[:3000] for seed in (1, 2))
    new = new.drop(columns=["label", "source_class"])
    table = run(PREDICT, known=known, new=new).table
    own = (new["pipeline"] == "B") & new["p_bbh"].notna()
    pool = known.query("pipeline == 'B'").dropna(subset="p_bbh").drop(columns="weight")
    pool = pool.assign(truth=pool["source_class"].str.lower())
    assert table["p_value_bbh"][own].tolist() == by_counting(pool, new[own], "bbh", "truth")
    assert table["prediction_set"].notna().any()
    assert table["class_set"].str.contains("Terrestrial").any()
    bare = run(PREDICT, new=new.drop(columns=["p_bns", "p_nsbh", "p_bbh"]))
    assert bare.table.columns[-1] == table.columns[table.columns.get_loc("class_set") - 1]
    assert "class" not in bare.said
    partly = run(PREDICT, new=new.drop(columns="p_bns"))
    assert "no sets over classes. The candidates have no probabilities in “p_bns”" in partly.said
    assert partly.table["p_noise"].equals(table["p_noise"])


def test_python_and_a_saved_calibration_give_what_the_command_gives(run):
    printed = run(f"{PREDICT} --alpha 0.2", known=with_column(KNOWN_CSV, "secret", "x"), new=NEW)
    assert "Saved 3,000 labelled rows" in run("calibrate known.csv --alpha 0.2 -o g.cpcal").said
    assert run("predict new.csv --calibration g.cpcal").out == printed.out
    assert "secret" not in pd.read_parquet("g.cpcal")
    for calibration in (KNOWN, "g.cpcal", cpcore.read_triggers("known.csv")):
        ours = results(cpcore.predict(NEW, calibration, alpha=0.2))
        pd.testing.assert_frame_equal(ours, results(printed.table), check_dtype=False)


SAME = {
    "another order and case": (FEW, "P_b,p_a\n0.123,0.877\n"),
    "true classes in another case": (FEW.replace("\nA,", "\n a ,"), ONE),
    "true_class": (FEW.replace("label", "True Class"), ONE),
    "source_class": (FEW.replace("label", "source_class"), ONE),
    "per cent": (FEW, "p_A,p_B\n87.7,12.3\n"),
    "per cent signs": (FEW, "p_A,p_B\n87.7%,12.3 %\n"),
    "decimal commas": (FEW.replace(",", ";").replace(".", ","), "p_A;p_B\n87,7;12,3\n"),
    "a title": ("Run 7, all glitches, version 2\n\n" + FEW, ONE),
    "a score beside them": (FEW, "score,p_A,p_B\n3,87.7%,12.3%\n"),
}


@pytest.mark.parametrize(("known", "new"), SAME.values(), ids=SAME)
def test_other_spellings_give_the_same_sets(run, known, new):
    table = run(f"{PREDICT} --alpha 0.5", known=known, new=new).table
    assert results(table).iloc[0].tolist() == ["A", 1, 3 / 4, 2 / 4]


def test_the_true_class_goes_before_a_label_that_is_the_classifier_s_pick(run):
    known = pd.read_csv(io.StringIO(FEW)).rename(columns={"label": "true_class"}).assign(label="A")
    assert run(PREDICT, known=known, new=ONE).table["p_value_B"][0] == 2 / 4


def test_labels_that_name_classes_give_signal_and_noise_too_once_their_meaning_is_said(run):
    known = "stat,label,p_bbh,p_gap\n9,BBH,0.9,0.1\n8,gap,0.2,0.7\n1,noise,0.1,0\n2,noise,0.2,0.1\n"
    files = {"known": known, "new": "stat,p_bbh,p_gap\n5,0.1,0.8\n"}
    alone, both = run(PREDICT, **files).table, run(f"{PREDICT} --label gap=signal").table
    expected = {"p_value_bbh": 1 / 2, "p_value_gap": 1, "p_value_terrestrial": 1 / 3}
    assert alone.filter(like="p_value").iloc[0].to_dict() == expected
    assert results(both).equals(results(alone))
    assert "p_noise" not in alone
    assert both["p_noise"][0] == 1 / 3


def test_files_that_spell_a_class_differently_are_joined(run):
    files = {"known": FEW, "more": "label,p_b,p_a\nb,0.1,0.9\n", "new": ONE}
    assert run(f"{PREDICT} --calibration more.csv", **files).table["p_value_B"][0] == 3 / 5


def with_column(text, column, value):
    """Add a column to CSV text, which is much quicker than writing every float again."""
    header, *rows = text.splitlines()
    cell = "" if value is None else value
    return "\n".join([f"{header},{column}", *(f"{row},{cell}" for row in rows), ""])


@pytest.fixture(scope="module")
def plain_results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("glitches")
    (folder / "known.csv").write_text(KNOWN_CSV)
    NEW.to_csv(folder / "new.csv", index=False)
    with contextlib.chdir(folder):
        assert main([*PREDICT.split(), "-o", "sets.csv"]) == 0
    return results(read_csv(folder / "sets.csv"))


@pytest.mark.parametrize(
    ("column", "value"),
    [
        *(("p_astro", 0.01), ("p_value", 0.01), ("p_signal", 0.01), ("p_noise", 0.01)),
        *(("p_loud", 0.5), ("p_x", 350.0), ("p_comment", "fine"), ("p_unused", None)),
    ],
)
def test_a_column_that_is_no_class_changes_no_set(run, plain_results, column, value):
    files = {"known": with_column(KNOWN_CSV, column, value), "new": NEW.assign(**{column: value})}
    found = run(PREDICT, **files)
    assert results(found.table).equals(plain_results)
    assert "Warning" not in found.said


def test_classes_may_be_called_noise_signal_or_none(run):
    names = ["noise", "signal", "None"]
    known, new = glitches(300, 1, names), glitches(20, 2, names)
    table = run(PREDICT, known=known, new=new).table
    for name in names:
        assert table[f"p_value_{name}"].tolist() == by_counting(known, new, name)


def test_an_earlier_result_can_be_scored_again(run):
    first = run(PREDICT, known=KNOWN_CSV, new=NEW)
    again = run(PREDICT, new=first.out)
    assert results(again.table).equals(results(first.table))
    assert str(ColumnRenamed("class_set", "input_class_set")) in again.said


def test_a_class_without_rows_stays_in_every_set(run):
    found = run(PREDICT, known=KNOWN.query("label != 'Blip'"), new=NEW)
    assert (found.table["p_value_Blip"] == 1).all()
    assert re.search("“Blip” stays in every set .*has 0 and needs 9", found.said)
    assert run(PREDICT, known=KNOWN[:40]).said.count("Too few calibration rows") == 1


def test_a_true_class_without_a_column_is_named(run):
    found = run(f"{PREDICT} --verbose", known=KNOWN.drop(columns="p_Blip"), new=NEW)
    assert "True classes that have no p_ column: “Blip”" in found.said
    assert f"for that reason: {(KNOWN['label'] == 'Blip').sum()}." in found.said
    assert "The candidates have “p_Blip”, which the calibration lacks" in found.said
    assert "do not add up to 1" in found.said
    assert found.table["p_value_Chirp"].tolist() == by_counting(KNOWN, NEW, "Chirp")


def test_a_row_with_a_gap_is_counted_and_has_no_set(run):
    found = run(f"{PREDICT} --verbose", known=FEW + "A,,0.3\n,0.5,0.5\n", new=ONE + "NA,0.2\n")
    assert found.table["p_value_A"][0] == 3 / 4
    assert results(found.table).iloc[1].isna().all()
    assert str(RowsWithoutClass(2)) in found.said
    assert str(CandidatesWithoutProbability(1)) in found.said


def test_only_the_same_rows_are_said_to_be_scored_against_themselves(run):
    assert "itself" not in run(PREDICT, known=KNOWN_CSV, new=glitches(3000, 5)).said
    assert run(PREDICT, new=KNOWN_CSV).said.count("Warning: new.csv") == 1


def test_true_classes_that_are_the_classifier_s_own_picks_are_refused(run):
    picks = KNOWN.filter(like="p_").idxmax(axis=1).str[2:]
    assert (
        "classifier's prediction" in run(PREDICT, 2, known=KNOWN.assign(label=picks), new=NEW).said
    )
    assert "classifier's prediction" not in run(PREDICT, known=KNOWN_CSV).said


def test_candidates_of_a_classifier_with_other_classes_are_refused(run):
    other = glitches(60, 2, [*(name[2:] for name in KNOWN.filter(like="p_")), "Other"])
    assert "add up to 1 in all" in run(PREDICT, 2, known=KNOWN_CSV, new=other).said


def test_odd_names_stay_text_and_sets_stay_unambiguous(run):
    names = ["=SUM(A1)", "<b>x</b>", "a+b", "empty", "@x, y"]
    known, new = glitches(200, 1, names), glitches(5, 2, names)
    run("calibrate known.csv --alpha 0.001 -o odd.cpcal", known=known, new=new)
    table = run("predict new.csv --calibration odd.cpcal").table
    assert set(table["class_set"]) == {"'=SUM(A1)+<b>x</b>+(a+b)+(empty)+@x, y"}
    assert table["p_value_=SUM(A1)"].tolist() == by_counting(known, new, names[0])


def test_no_candidates_give_an_empty_table(run):
    assert run(PREDICT, known=FEW, new="p_A,p_B\n").out.endswith("p_value_A,p_value_B\n")


@pytest.mark.parametrize(
    ("known", "new", "message"),
    [
        (FEW, "p_A,p_C\n0.5,0.5\n", "no probabilities in “p_B”, which the calibration has"),
        (FEW, ONE + "0.1,0.9\n1.7,0.2\n", "Row 3 of new.csv (line 4): p_A is 1.7; a class's"),
        (FEW, ONE + "0.1,0.9\nhigh,0.2\n", "p_A is high; it must be a plain number"),
        (FEW.replace("0.", "-"), ONE, "p_A is -9; a class's probability must lie between"),
        (FEW.replace("label", "morphology"), ONE, "--column source_class=HEADER"),
        (FEW.replace("p_", "p_x"), ONE, "true classes are “A”, “B”, and the columns “p_xA”"),
        ("label,p_A,p_a,p_B\nA,0.2,0.3,0.5\nB,0,0,1\n", ONE, "“p_A”, “p_a” name one class"),
        (FEW, "pipeline,p_A,p_B\nX,0.5,0.5\n", "the candidates are from “X”"),
        (FEW, "p_A,q\n0.5,0.5\n", "may have columns p_<class> instead"),
    ],
)
def test_what_cannot_work_says_why(run, known, new, message):
    assert message in run(PREDICT, 2, known=known, new=new).said


def test_the_true_class_may_be_named(run):
    files = {"known": FEW.replace("label", "morphology"), "new": ONE}
    table = run(f"{PREDICT} --column source_class=morphology", **files).table
    assert table["p_value_A"][0] == 3 / 4


@pytest.mark.parametrize("command", ["evaluate known.csv", "catalogue --calibration known.csv"])
def test_other_commands_say_what_the_table_is_good_for(run, command):
    assert "class probabilities" in run(command, 2, known=FEW).said
