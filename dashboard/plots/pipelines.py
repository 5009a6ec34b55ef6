"""What the charts of pipelines share."""

from collections.abc import Sequence

from dashboard.plots import theme

P_ASTRO_SPAN = (-0.03, 1.03)
_KNOWN_FARS = ("2/day", "1/month", "2/yr", "1/yr")
_LONGEST_NAME = 24


def pipeline_looks(on_page: Sequence[str], compared: Sequence[str] = ()) -> dict[str, theme.Look]:
    """A pipeline's look follows its place on its page, whatever it is compared with."""
    return dict(zip(dict.fromkeys([*on_page, *compared]), theme.PIPELINES, strict=False))


def known_fars(rising: bool) -> str:
    """The key to the usual thresholds, from left to right on an axis of FAR or of its inverse."""
    return "FAR " + ", ".join(_KNOWN_FARS[::-1] if rising else _KNOWN_FARS)


def short(name: str) -> str:
    """A pipeline's name, cut to fit a key or an axis."""
    name = " ".join(name.split())
    if len(name) <= _LONGEST_NAME:
        return name
    # Long names tend to differ at their ends.
    return f"{name[: _LONGEST_NAME // 2]}…{name[1 - _LONGEST_NAME // 2 :]}"
