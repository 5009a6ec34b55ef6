import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("module", "too_heavy"),
    [
        ("cpcore", {"pandas", "scipy", "param", "panel"}),
        ("cpcore.cli", {"pandas", "scipy", "param", "panel"}),
        ("cpcore.studies", {"panel", "holoviews", "bokeh", "scipy.stats", "astropy"}),
        ("dashboard.cli", {"pandas", "panel"}),
        (
            "dashboard.app",
            {"astropy", "h5py", "pooch", "sklearn", "matplotlib.pyplot", "scipy.stats"},
        ),
    ],
)
def test_an_import_stays_light(module, too_heavy):
    code = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert module in loaded
    assert not too_heavy & set(loaded)
