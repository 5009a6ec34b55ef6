"""A classifier's probabilities under headers other than p_<class>."""

import numpy as np
import pandas as pd
import pytest

import cpcore
from tests.io.readers.files import as_input, read

CLASSES = ["Blip", "Burst", "Koi Fish"]
SHARES = np.random.default_rng(0).dirichlet([1, 1, 1], 12).round(3)


def scores(pattern, classes=CLASSES, scale=1):
    table = pd.DataFrame(SHARES * scale, columns=[pattern.replace("*", name) for name in classes])
    table.insert(0, "name", [f"g{row}" for row in range(12)])
    table.insert(0, "duration", np.linspace(0.1, 0.9, 12))
    return table.assign(label=classes * 4, confidence=SHARES.max(axis=1))


@pytest.mark.parametrize("classes", [CLASSES, ["0", "1", "2"]])
@pytest.mark.parametrize(
    "pattern", ["prob_*", "confidence of class *", "* probability", "P(*)", "y.*.soft", "*"]
)
def test_probabilities_that_add_up_to_one_give_the_same_sets_under_any_name(run, pattern, classes):
    line = "predict c.csv --calibration k.csv --alpha 0.3"
    usual = run(line, c=scores("p_*", classes)[:5], k=scores("p_*", classes)).out
    table = scores(pattern, classes)
    assert run(line, c=table[:5], k=table).out == usual
    if pattern != "*":
        assert run([*line.split(), "--column", f"p_*={pattern}"]).out == usual


def test_what_predict_proba_gives_and_a_table_without_a_header():
    table = pd.DataFrame(SHARES)
    np.testing.assert_array_equal(read(table.to_csv(index=False))[["p_0", "p_1", "p_2"]], SHARES)
    with pytest.raises(ValueError, match="no score column"):
        read(table.to_csv(index=False, header=False))


def test_percentages_numbered_columns_and_dataframes():
    table = read(scores("class*", ["0", "1", "2"], 100).to_csv(index=False))
    np.testing.assert_allclose(table[["p_0", "p_1", "p_2"]], SHARES)
    sets = [cpcore.predict(scores(p)[:5], scores(p), alpha=0.3) for p in ("p_*", "prob_*")]
    pd.testing.assert_frame_equal(*sets)


def test_columns_that_do_not_add_up_are_named_by_a_flag():
    content = scores("score *", scale=0.5).drop(columns="label").to_csv(index=False).encode()
    with pytest.raises(ValueError, match=r"no score column.* --column 'p_\*=HEADER'"):
        read(content)
    one_by_one = {f"p_{name}": f"score {name}" for name in CLASSES}
    for columns in ({"p_*": "Score *"}, one_by_one):
        table = as_input("candidates", content, columns=columns).table
        np.testing.assert_array_equal(table[list(one_by_one)], SHARES / 2)
    with pytest.raises(ValueError, match=r"has no column “prob \*”"):
        as_input("candidates", content, columns={"p_*": "prob *"})
    with pytest.raises(ValueError, match=r"must have one \*"):
        as_input("candidates", content, columns={"p_*": "score"})


def test_kinds_of_source_and_a_header_in_the_way():
    content = scores("prob_*", ["BNS", "NSBH", "BBH"])
    table = read(content.to_csv(index=False))
    np.testing.assert_array_equal(table[["p_bns", "p_nsbh", "p_bbh"]], SHARES)
    content = content.assign(p_x=5).to_csv(index=False).encode()
    table = as_input("candidates", content, columns={"p_*": "prob_*", "p_x": "prob_BBH"}).table
    assert (table["p_x"].tolist(), table["input_p_x"][0]) == (SHARES[:, 2].tolist(), "5")


def test_nothing_is_guessed_beside_a_score_or_from_flags():
    content = b"prob_0,prob_1\n0.25,0.75\n0.5,0.5\n"
    table = as_input("candidates", content, columns={"stat": "prob_1"}).table
    assert (table["stat"].tolist(), "p_0" in table) == ([0.75, 0.5], False)
    with pytest.raises(ValueError, match="no score column"):
        read("in_H1,in_L1\n0,1\n1,0\n")
