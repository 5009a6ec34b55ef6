import pytest
from hypothesis import given
from hypothesis import strategies as st

from cpcore.units import as_typed, to_seconds, to_seconds_by_pipeline

DAY = 86_400


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        *(("142d", 142 * DAY), ("36h", 129_600), ("1.5yr", 47_336_400), ("1e3", 1000)),
        *(
            (" 2 Days ", 2 * DAY),
            ("90 min", 5400),
            ("1_000s", 1000),
            (12.5, 12.5),
            (".5 years", 15_778_800),
        ),
    ],
)
def test_a_duration(text, seconds):
    assert to_seconds(text, "It") == seconds
    assert to_seconds_by_pipeline(text, "It") == {"": seconds}


@pytest.mark.parametrize(
    "text",
    ["0", "-3d", "nan", "inf", "1e999", "d", "3m", "3ms", "1,5d", "1,000", "1d2h", "A=1,5d", True],
)
def test_what_is_no_duration_or_an_ambiguous_one_is_refused(text):
    for read in (to_seconds, to_seconds_by_pipeline):
        with pytest.raises(ValueError, match=r"It is .* such as 142d"):
            read(text, "It")


def test_pipelines_have_their_own():
    found = to_seconds_by_pipeline("142d, PyCBC broad = 2h; a=b=7", "It")
    assert found == {"": 142 * DAY, "PyCBC broad": 7200, "a=b": 7}
    with pytest.raises(ValueError, match="pipeline “A” two durations"):
        to_seconds_by_pipeline("A=1d; A=2d", "It")


@given(st.dictionaries(st.sampled_from(["", "A", "x, y", "α-1"]), st.floats(1e-9, 1e30)))
def test_durations_survive_as_text(durations):
    assert to_seconds_by_pipeline(as_typed(durations), "It") == durations
