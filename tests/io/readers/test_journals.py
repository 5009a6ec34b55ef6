"""Tables from papers and archives: rows of units, MRT, LaTeX, and FARs that were rounded."""

import gzip
import io
import json

import numpy as np
import pandas as pd
import pytest
from astropy.table import MaskedColumn, Table

from cpcore.units import YEAR_S
from tests.io.readers.files import WRITERS, as_input, read, xlsx
from tests.io.readers.parsing import notes

ROWS = [["007", 1260000010.5, 0.02, 0.99], ["EV_2", 1260000950.1, 12.5, np.nan]]
HEADERS = ["Name", "GPS", "FAR", "pastro"]


def check(table):
    assert table["id"].tolist() == ["007", "EV_2"]
    np.testing.assert_allclose(
        table[["gps", "far_hz", "p_astro"]] * [1, YEAR_S, 1], [row[1:] for row in ROWS], 1e-15
    )


def by_astropy(kind, **options):
    table = Table(rows=ROWS, names=HEADERS, units={"GPS": "s", "FAR": "1/yr"})
    table["pastro"] = MaskedColumn(table["pastro"], mask=[False, True])
    table.write(stream := io.StringIO(), format=f"ascii.{kind}", **options)
    return stream.getvalue()


@pytest.mark.parametrize("mark", [",", ";", "\t", "|", "  ", "xlsx"])
@pytest.mark.parametrize(
    "units",
    [["---", "s", "yr-1", "---"], ["-", "(s)", "(1/yr)", "-"], ["-", "[s]", "[yr⁻¹]", "N/A"]],
)
def test_a_row_of_units(mark, units):
    rows = [HEADERS, units, *([str(cell) for cell in row] for row in ROWS)]
    check(read(xlsx({"t": rows}) if mark == "xlsx" else "\n".join(map(mark.join, rows))))


def test_units_as_vizier_writes_them():
    text = (
        "#RESOURCE=made-up\n#Column\tFAR\t(F5.2)\tFalse alarm rate\n\n"
        'Name\tRA\tGPS\tFAR\tpastro\tMass\n \t"h:m:s"\ts\tyr-1\t \tsolMass\n'
        "----\t--------\t----\t-----\t----\t---\n"
        "007\t01 02 03\t1260000010.5\t 0.02\t0.99\t30\n"
        "EV_2\t04 05 06\t1260000950.1\t12.50\t    \t9\n\n"
    )
    check(read(text))


def test_units_over_one_row_or_none_and_units_of_other_things():
    assert read("id,far\n,Hz\na,2\n")["far_hz"].tolist() == [2]
    assert read("id,far\n,1/yr\n").empty
    assert read("stat,mass\n,Msun\n9,30\n8,20\n")["stat"].tolist() == [9, 8]


def test_a_first_row_without_numbers_is_not_always_units():
    assert read("id,stat\ns,N/A\nb,9\nc,8\n")["id"].tolist() == ["s", "b", "c"]
    with pytest.raises(ValueError, match=r"Row 1 .* stat is failed"):
        read("id,stat\na,failed\nb,9\nc,8\n")


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("kind", ["mrt", "latex", "aastex", "ecsv"])
def test_what_astropy_writes_with_any_line_end(kind, end):
    check(read(f"{by_astropy(kind)}\n \n".replace("\n", end)))


def test_a_readme_without_its_rows_is_refused():
    with pytest.raises(ValueError, match="describes a machine-readable table, but has none of its"):
        read(by_astropy("mrt").partition("007 ")[0] + "(End)\n")


TABULAR = r"""% Table 2 of the paper
\begin{table*}[t]
\caption{Candidates with $p_\mathrm{astro} > 0.5$ \& more.}\label{tab:events}
\begin{tabular}{@{}l r@{\quad}r c c@{}}
\hline\hline
 & & \multicolumn{2}{c}{Significance} & \\ \cline{3-4}
\textbf{Name} & GPS time (s) & FAR (yr$^{-1}$) & $p_{\rm astro}$ & SNR \\[2pt] \hline
\multicolumn{5}{c}{First half} \\
007$^{a}$ & 1260000010.5 & $2.0 \times 10^{-2}$ & $>0.99$ & $12.3^{+0.2}_{-0.1}$ \\ % loud
% old & 1 & 2 & 0.3 & 4 \\
{\bf EV\_2} & 1\,260\,000\,950.1 &
   12.5 & \ldots & $8.0\pm0.5$
\end{tabular}
\end{table*}
"""
DELUXE = r"""\documentclass{aastex631}
\begin{document}
\begin{deluxetable*}{lccc}
\tablecaption{Candidates}
\tablehead{
\colhead{Name} & \colhead{GPS} &
\colhead{FAR} & \colhead{$p_\mathrm{astro}$} \\
\colhead{} & \colhead{(s)} & \colhead{($\mathrm{yr}^{-1}$)} & \colhead{}
}
\startdata
\cutinhead{First half}
007\tablenotemark{a} & 1260000010.5 & \phn0.02 & 0.99 \\
EV\_2 & 1260000950.1 & 12.5 & \nodata
\enddata
\tablecomments{A \& B.}
\end{deluxetable*}
\end{document}
"""
LONG = r"""{\small\begin{longtable}{lrrr}
\caption{Candidates} \\
\toprule Event & GPS & FAR (per year) & pastro \\ \midrule \endfirsthead
Event & GPS & FAR (per year) & pastro \\ \endhead
007 & 1260000010.5 & $0.02$ & 0.99 \\
EV\_2 & 1260000950.1 & $12.5$ & -- \\
\bottomrule
\end{longtable}}
"""


@pytest.mark.parametrize("text", [TABULAR, DELUXE, LONG])
def test_latex_as_papers_have_it(text):
    check(read(text))


def test_latex_loses_its_errors_and_keeps_its_limits():
    table = read(TABULAR.replace(r"2.0 \times 10^{-2}", r"\leq 10^{-5}"))
    assert table["snr"].tolist() == [12.3, 8]
    assert table["far_hz"][0] * YEAR_S == pytest.approx(1e-5)
    assert table["far_is_upper_limit"].tolist() == [True, False]
    assert "errors beside the table's numbers were left out" in notes(table)


@pytest.mark.parametrize("index", [[], ["name"], ["pipeline", "name"]])
@pytest.mark.parametrize("options", [{}, {"longtable": True, "caption": "Events", "label": "t"}])
def test_latex_as_pandas_writes_it(index, options):
    table = pd.DataFrame(ROWS, columns=["name", "gps", "far_per_yr", "p_astro"]).assign(
        pipeline="A"
    )
    found = read((table.set_index(index) if index else table).to_latex(**options))
    check(found)
    assert found["pipeline"].tolist() == ["A", "A"]


def test_a_named_index_as_pandas_prints_it():
    table = pd.DataFrame({"name": ["a", "b"], "stat": [1.5, 12.5], "snr": 8.0}).set_index("name")
    found = read(table.to_string() + "\n")
    assert found[["id", "stat"]].to_numpy().tolist() == [["a", 1.5], ["b", 12.5]]


@pytest.mark.parametrize("step", [1, -1])
def test_a_row_that_numbers_the_columns(step):
    under = [["", "(s)", "(yr-1)", ""], ["(1)", "(2)", "(3)", "(4)"]][::step]
    rows = [HEADERS, *under, *([str(cell) for cell in row] for row in ROWS)]
    check(read("\n".join(map("\t".join, rows))))
    for count in (1, 2):
        body = r" \\ ".join(map(" & ".join, rows[: 3 + count]))
        table = read(rf"\begin{{tabular}}{{lccc}} {body} \end{{tabular}}")
        assert (table["far_hz"] * YEAR_S).tolist() == pytest.approx([0.02, 12.5][:count])


@pytest.mark.parametrize(
    "cell",
    [
        *(r"12.5\footnotemark[1]", r"12.5\footnotemark", r"12.5\textsuperscript{a,b}"),
        *(r"12.5\textsuperscript{\dag}", r"\cellcolor{gray!20}12.5", r"{\color{red} 12.5}"),
        *(r"\cellcolor[gray]{0.9} 12.5", r"1.25$\times$10\textsuperscript{1}"),
    ],
)
def test_latex_loses_its_marks_and_colours(cell):
    check(read(LONG.replace("$12.5$", cell).replace("007", r"\rowcolor[gray]{.9} 007")))


def test_latex_with_columns_for_each_pipeline_is_refused():
    text = r"""\begin{tabular}{lcccc} Name & \multicolumn{2}{c}{A} & \multicolumn{2}{c}{B} \\
     & FAR (Hz) & SNR & FAR (Hz) & SNR \\ x & 0.02 & 9 & 3 & 8 \end{tabular}"""
    with pytest.raises(ValueError, match=r"header of two rows, with FAR .* under “A”, “B”"):
        read(text)


def test_of_several_latex_tables_one_is_chosen():
    other = r"\begin{tabular}{ll} Detector & Range \\ H1 & 100 \\ \end{tabular}"
    check(read(other + LONG))
    with pytest.raises(ValueError, match=r"several tables\. Choose one of “1”, “2”"):
        read(LONG + DELUXE)
    check(as_input("candidates", (LONG + DELUXE).encode(), "2").table)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG.replace("& $12.5$", ""), "LaTeX table, but is not one that can be read"),
        (LONG.partition("bottomrule")[0], "LaTeX table that is empty or cut short"),
        (LONG.replace("$12.5$", r"\FAR{EV2}"), r"Row 2 .* is \\FAREV2; it must be a plain number"),
    ],
)
def test_latex_that_cannot_be_read_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize("orient", ["records", "columns", "split", "index", "table"])
def test_fars_that_pandas_rounded_to_zero_are_refused(orient):
    table = pd.DataFrame({"id": [*"abc"], "far_hz": [3e-18, 4e-11, 3e-7]})
    text = table.to_json(orient=orient).encode()
    for content in (text, gzip.compress(text)):
        with pytest.raises(ValueError, match=r"Row 2 .* rounded to 0.* CSV or Parquet"):
            read(content)


@pytest.mark.parametrize("kind", WRITERS)
def test_a_far_that_pandas_rounded_to_zero_is_refused_once_saved_again(kind):
    text = pd.DataFrame({"id": [*"abcd"], "far_hz": [4e-11, 1.4e-10, 3e-7, 1.2345678e-5]}).to_json()
    with pytest.raises(ValueError, match=r"Row 1 .* rounded to 0"):
        read(WRITERS[kind](pd.read_json(io.StringIO(text))))


def test_a_far_that_pandas_rounded_to_one_digit_is_refused():
    table = pd.DataFrame({"far_hz": [3e-7, 1.4e-10]})
    with pytest.raises(ValueError, match=r"Row 2 .* rounded to one digit"):
        read(table.to_json())
    assert read(table.to_json(double_precision=15))["far_hz"].tolist() == [3e-7, 1.4e-10]
    # This may as well have been typed.
    assert "stop at the tenth decimal" in notes(read("far_hz\n3e-7\n1e-10\n"))
    assert read("far_hz\n3e-7\n1e-10\n0\n")["far_hz"].tolist() == [3e-7, 1e-10, 0]
    assert not notes(read("far_hz\n3e-7\n1.4e-10\n0\n"))


def test_a_column_of_limit_flags():
    table = Table({"l_FAR": ["<", "", ">"], "FAR": [0.02, 12.5, 100]}, units={"FAR": "1/yr"})
    table.write(stream := io.StringIO(), format="ascii.mrt")
    for text in (stream.getvalue(), "l_FAR;FAR\n;yr-1\n-;---\n<; 0.02\n ;12.5\n>;100\n"):
        assert read(text)["far_is_upper_limit"].tolist() == [True, False, False]
    inverse = read("l_IFAR;IFAR\n;yr\n<;0.02\n>;100\n")
    assert inverse["far_is_upper_limit"].tolist() == [False, True]


def test_a_far_that_is_really_zero_stays():
    rows = [{"far_hz": 0.0}, {"far_hz": 4e-11}]
    for text in (json.dumps(rows), "far_hz\n0.0\n4e-11\n", "far_hz\n0.00E+00\n4.00E-11\n"):
        assert read(text)["far_hz"].tolist() == [0, 4e-11]


@pytest.mark.parametrize(
    "text",
    [
        "id,far_per_yr\na,0.00\nb,12.50\n",
        "id;far_per_yr\na;0,00\nb;12,50\n",
        by_astropy("mrt").replace(" 0.02 ", " 0.00 "),
        LONG.replace("0.02", "0.00"),
    ],
)
def test_a_far_printed_as_zeros_is_an_upper_limit(text):
    table = read(text)
    assert (table["far_hz"] * YEAR_S).tolist() == pytest.approx([0.005, 12.5])
    assert table["far_is_upper_limit"].tolist() == [True, False]


def gwosc_event(name, far, unit="1/yr", **limits):
    parameters = [
        {"name": "far", "unit": unit, "best": far, **limits},
        {"name": "p_astro", "unit": "", "best": None if far > 1 else 0.99, "is_lower_limit": True},
        {"name": "network_matched_filter_snr", "unit": "", "best": 8.5},
    ]
    names = {"name": name, "shortName": f"{name}-v2", "catalog": "MADE-UP", "version": 2}
    return names | {"gps": 1.4e9, "detectors": ["H1"], "default_parameters": parameters}


def test_gwosc_s_second_api():
    events = [gwosc_event("A", 2.5), gwosc_event("B", 1e-3, is_upper_limit=True)]
    events += [gwosc_event("C", 1e-5), gwosc_event("D", 1) | {"default_parameters": []}]
    table = read(json.dumps({"next": None, "results_count": 4, "results": events}))
    np.testing.assert_allclose(table["far_hz"] * YEAR_S, [2.5, 1e-3, 1e-5, np.nan])
    np.testing.assert_array_equal(table["p_astro"], [np.nan, 0.99, 0.99, np.nan])
    assert table["far_is_upper_limit"].tolist() == [False, True, True, False]
    assert table.loc[0, ["id", "event_name", "snr"]].tolist() == ["A-v2", "A", 8.5]
    assert read(json.dumps(events[0]))["far_hz"].item() == table["far_hz"][0]
    with pytest.raises(ValueError, match="far in more than one unit"):
        read(json.dumps([*events, gwosc_event("E", 1, "Hz")]))
