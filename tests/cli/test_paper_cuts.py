"""Cuts as papers make them, how much background they need, and their LaTeX."""

import re
import shutil
import subprocess
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd
import pypdf
import pytest

import cpcore
from tests.shell import words_of

TRIGGERS = pd.DataFrame(
    [
        ("both", "A", 100, 0.1, 0.9),
        ("shared", "A", 200, 0.2, 0.1),
        ("shared", "B", 200, 50, 0.8),
        ("rare", "B", 300, 0.3, 0.2),
        ("likely", "C", 400, 30, 0.7),
        ("third", "C", 500, 0.4, 0.6),
    ],
    columns=["id", "pipeline", "gps", "far_per_yr", "p_astro"],
)
CUT = "cut t.csv --observing-time 'A=1yr; B=2yr; C=4yr'"
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


@pytest.mark.parametrize(
    ("flags", "settings", "kept", "noise"),
    [
        ("--at p_astro:0.5", {"at": ["far:1", "p_astro:0.5"]}, "both shared third", "at most 7"),
        ("--only A --only B", {"only": ["A", "B"]}, "both shared rare", "3"),
        ("--only B,C", {"only": "B,C"}, "rare third", "6"),
        ("--leave-out rare --leave-out 100", {"leave_out": ["rare", 100]}, "shared third", "7"),
    ],
)
def test_the_command_its_record_and_python_keep_the_same(run, flags, settings, kept, noise):
    result = run(words_of(f"cpcore {CUT} {flags} --at far:1 -o out.csv"), t=TRIGGERS)
    text = Path("out.csv").read_text()
    assert pd.read_csv("out.csv", comment="#")["id"].tolist() == kept.split()
    assert f"Expected from noise: {noise}," in result.said
    run(words_of(re.search("Command, in .*?: (.*)", text)[1]))
    assert Path("out.csv").read_text() == text
    times = {"A": "1yr", "B": "2yr", "C": "4yr"}
    table = cpcore.cut(TRIGGERS, observing_time_s=times, **{"at": "far:1", **settings})
    pd.testing.assert_frame_equal(table, pd.read_csv("out.csv", comment="#").astype(table.dtypes))


def test_labels_count_the_noise_that_passes_both_cuts(run):
    labels = ["signal", "noise", "noise", "noise", "noise", "signal"]
    line = "cut --calibration t.csv --at far:1 --at p_astro:0.5 -o o.csv"
    said = run(line, t=TRIGGERS.assign(label=labels)).said
    assert "Labelled as noise: 1. In this sample, the list is 66.7% pure" in said


def test_an_event_left_out_does_not_help_to_pick_others(run):
    line = "catalogue t.csv --observing-time 1yr --purity 0.9"
    candidates = "id,far_per_yr\nglitch,0.001\nnext,0.15\n"
    assert len(run(line, t=candidates).table) == 2
    assert run(f"{line} --leave-out glitch").table.empty


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--at far:2", "two cuts on one score"),
        ("--at purity:0.9", "takes no further cut"),
        ("--at stat:3", "no statistic"),
        ("--leave-out nothing", "No event has “nothing”"),
        ("--only A --only Z", "--only is “Z”"),
    ],
)
def test_a_refusal_names_its_cause(run, flags, cause):
    assert cause in run(f"cut t.csv --at far:1 {flags}", status=2, t=TRIGGERS).said


def test_the_last_few_events_are_less_pure_than_the_list(run):
    fars = [*np.geomspace(1e-6, 0.5, 15), 1, 1.5, 2, 2.5, 2.9]
    candidates = pd.DataFrame({"far_per_yr": fars, "p_astro": [1] * 15 + [0.5, 0.4, 0.3, 0.2, 0.1]})
    said = run("cut t.csv --observing-time 1yr --at far:3 -o o.csv", t=candidates).said
    assert "about 85.0% pure. The list's last 5 events are 50% pure" in said
    assert "mean p_astro of 0.30" in said


def test_the_background_that_a_purity_or_a_sigma_is_said_to_need_is_enough_and_no_more(run):
    files = {"t": "stat\n20\n21\n", "b": "stat\n1\n2\n"}
    line = "catalogue t.csv --background b.csv --observing-time 1yr --purity 0.99 --live-time"
    said = run(f"{line} 10yr", **files).said
    assert "Picking 2 events at 99% purity needs at least 50 time slides, or 50 years" in said
    assert "5 sigma needs at least 3.5 million time slides" in said
    assert [len(run(f"{line} {years}yr").table) for years in (49, 50)] == [0, 2]
    assert "at least 741 time slides" in run(f"{line} 50yr --sigma 3").said
    assert [run(f"{line} {n}yr").table["sigma"][0] >= 3 for n in (740, 741)] == [False, True]
    assert "which is enough" in run(f"{line} 741yr --sigma 3").said
    assert (
        "Cannot tell how many time slides" in run("cut t.csv --at stat:1 --sigma 3 -o o.csv").said
    )


def compiled(*names):
    """The text of a default article with these files in it, of which nothing may overflow."""
    inputs = "".join(rf"\input{{{name}}}" for name in names)
    Path("paper.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{inputs}\end{{document}}"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper.tex"], capture_output=True, check=False
    )
    log = done.stdout.decode(errors="replace")
    assert not done.returncode, log
    assert not re.search(r"Overfull \\[hv]box|too large|Missing character", log), log
    return "".join(page.extract_text() for page in pypdf.PdfReader("paper.pdf").pages)


@needs_latex
def test_any_name_compiles_and_prints_as_typed(run):
    typed = [
        "a--b",
        "a---b",
        "\N{GREEK SMALL LETTER NU}-0412",
        "x<y>z|",
        'say "so"',
        "50% & #1 $",
        "[a]",
        "~^{}",
        "!`?`",
        "ΩΑλ",
    ]
    odd = ["GW_α", "Grün é ş ą", "中文 🙂", "Жук", r"\input{x}", "*", "m² ½ ﬁ"]
    every = "".join(filter(str.isprintable, map(chr, [*range(33, 0x500), *range(0x2000, 0x2200)])))
    names = typed + odd + [every[n : n + 3] for n in range(0, len(every), 3)]
    run("cut t.csv --at stat:0 -o t.tex", t=pd.DataFrame({"id": names, "stat": 1}))
    printed = "".join(unicodedata.normalize("NFKC", compiled("t")).split())
    for name in (*typed[:-1], "ΩAλ", "α", "[U+4E2D][U+6587]", r"\input{x}"):
        assert name.replace(" ", "") in printed
    assert not [letter for letter in "ęąĘðÐđĐþÞŋŊ" if f"U+{ord(letter):04X}" in printed]


@needs_latex
@pytest.mark.parametrize(
    ("pipelines", "events", "letters"), [(4, 31, 11), (12, 90, 5), (3, 40, 70)]
)
def test_a_table_fits_a_page_with_a_column_for_each_pipeline(run, pipelines, events, letters):
    rng = np.random.default_rng(0)
    rows = [
        (f"GW2001{n:02}_162426" + "W" * (letters - 11), f"{'M' * letters}{p}", 1.3e9 + 99 * n)
        for n in range(events)
        for p in range(pipelines)
    ]
    table = pd.DataFrame(rows, columns=["id", "pipeline", "gps"]).assign(
        p_astro=1, stat=9.5, snr=12
    )
    table["far_per_yr"] = 10 ** rng.uniform(-30, 0, len(table))
    line = "cut t.csv --observing-time 1yr --at far:2"
    run(f"{line} -o t.tex", t=table)
    run(f"{line} --paragraph -o method.tex")
    assert f"We kept the {events} with FAR" in " ".join(compiled("method", "t").split())
    text = Path("t.tex").read_text()
    for far in table.query("far_per_yr < 1e-4")["far_per_yr"]:
        mantissa, power = f"{far:.1e}".split("e")
        assert rf"${mantissa}\times10^{{{int(power)}}}$" in text


def test_each_pipeline_has_its_own_far_and_a_limit_keeps_its_sign(run):
    run("cut t.csv --at far:1 -o t.tex", t=TRIGGERS.assign(far_is_upper_limit=[True] + [False] * 5))
    text = Path("t.tex").read_text()
    assert r"both & 100.00 & $<0.1$ & -- & -- & 0.90 \\" in text
    assert r"shared & 200.00 & $0.2$ & $50$ & -- & 0.80 \\" in text
    line = "cut c.csv --background b.csv --live-time 10yr --observing-time 1yr --at stat:5 -o m.tex"
    run(line, c="id,stat\nloud,50\nmid,8.5\n", b="stat\n1\n9\n10\n")
    assert re.findall(r"(?m)^(loud|mid) & (\S+)", Path("m.tex").read_text()) == [
        ("loud", "$<0.1$"),
        ("mid", "$0.2$"),
    ]


@needs_latex
@pytest.mark.parametrize("at", ["--at far:1", ""])
def test_the_table_of_sensitivity_compiles(run, at):
    run("simulate --injection-rate 20 -o s.csv")
    run(f"sensitivity s.csv --injected 800 {at} -o t.tex")
    assert "Simulated data" in compiled("t")


@pytest.mark.parametrize("output", ["folder", "folder/", "new/"])
@pytest.mark.parametrize(
    "command", ["cut absent.csv --at far:1", "sensitivity absent.csv", "calibrate absent.csv"]
)
def test_a_folder_as_the_output_is_refused_before_any_file_is_read(run, command, output):
    Path("folder").mkdir()
    assert "it is a folder" in run(f"{command} -o {output}", status=2).said


@pytest.mark.parametrize("function", ["catalogue", "cut", "predict", "sensitivity"])
def test_big_endian_columns_give_what_native_ones_do(function):
    def result(order):
        def frame(**columns):
            kinds = [(name, f"{order}{np.array(c).dtype.str[1:]}") for name, c in columns.items()]
            return pd.DataFrame(np.array(list(zip(*columns.values(), strict=True)), kinds))

        new = frame(id=[1, 2], gps=[5.0, 9], far_per_yr=[0.01, 70], mass=[3.0, 4], count=[7, 8])
        known = frame(gps=[20.0, 30, 40], far_per_yr=[0.1, 50, 60], label=[1, 0, 0])
        return {
            "catalogue": lambda: cpcore.catalogue(new, observing_time_s="1yr"),
            "cut": lambda: cpcore.cut([new], at="far:1"),
            "predict": lambda: cpcore.predict(new, known, alpha=0.5),
            "sensitivity": lambda: cpcore.sensitivity(
                new, injections=frame(gps=[5.0, 7], distance=[9.0, 99]), at="far:1", show="found"
            ),
        }[function]()

    pd.testing.assert_frame_equal(result(">"), result("<"))
    assert len(result(">"))
