"""The looks and labels that the charts of pipelines share."""

from collections.abc import Sequence

from dashboard.plots import theme

P_ASTRO_SPAN = (-0.03, 1.03)
KNOWN_FARS = ("2/day", "1/month", "2/yr", "1/yr")
_LONGEST_NAME = 24


def pipeline_looks(on_page: Sequence[str], compared: Sequence[str] = ()) -> dict[str, theme.Look]:
    """Return each pipeline's look, by its place on its page, whatever it is compared with."""
    return dict(zip(dict.fromkeys([*on_page, *compared]), theme.PIPELINES, strict=False))


def known_fars(rising: bool) -> str:
    """Return the legend's label for the usual FAR thresholds, in `rising` or falling order."""
    return "FAR " + ", ".join(KNOWN_FARS[::-1] if rising else KNOWN_FARS)


def short(name: str) -> str:
    """Return a pipeline's name, shortened to fit a legend or an axis."""
    name = " ".join(name.split())
    if len(name) <= _LONGEST_NAME:
        return name
    # Long names tend to differ at their ends.
    return f"{name[: _LONGEST_NAME // 2]}…{name[1 - _LONGEST_NAME // 2 :]}"
