"""What a table says of its search."""

import pandas as pd
import pytest

from dashboard.components.table import Rows, Table
from dashboard.state.background import BackgroundTask, Progress
from tests.dashboard.visit import Visit

NAMES = pd.DataFrame({"name": ["ab", "ac", "ad"]})


@pytest.mark.parametrize(
    ("selected", "search", "words"),
    [
        (False, "b", "1 row found among 3<"),
        (False, "z", "No row holds “z”"),
        (True, "b", "1 row found among the 3 selected"),
        (True, "a", "3 rows found among the 3 selected"),
        (True, "z", "No selected row holds “z”"),
        (True, "", "1 to 3 of 3 rows<"),
    ],
)
def test_a_search_within_a_selection_says_so(selected, search, words):
    table = Table(BackgroundTask(Progress()), print)
    rows = Rows(NAMES, holds=lambda cells, word: cells.str.contains(word).values, selected=selected)
    table.param.update(rows=rows, search=search)
    assert words in table.text.html


def test_the_table_of_events_tells_when_it_has_only_the_selected_ones():
    page = Visit("view=disagree")
    page.press("select", "Select where they disagree")
    page.panel.table.search = "nowhere"
    assert "No selected row holds" in page.words
    page.press("select", "Show all")
    assert "No row holds" in page.words
