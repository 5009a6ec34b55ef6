"""The four simulated pipelines. None is modelled on a real one."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Pipeline:
    """A simulated pipeline's response to signals and glitches, and its fault at a size of 1."""

    name: str
    sensitivity: tuple[float, float, float]  # statistic per unit of SNR: BNS, NSBH, BBH
    scatter: float  # of the statistic
    timing_error_s: float
    glitch_share: float  # of the detectors' glitches, which pass its vetoes
    glitch_scale: float  # the e-folding length of their statistic
    early_warning: bool
    fault: str
    leaked_share: float = 0.0  # of its quiet signals, which enter its background
    rate_shortfall: float = 0.0  # it divides the signal rate by 1 + this
    extra_glitches: float = 0.0  # its background has 1 + this times the true glitches
    live_time_shortfall: float = 0.0  # it divides its background's live time by 1 + this


PIPELINES = (
    Pipeline(
        name="A",
        sensitivity=(1.00, 0.97, 0.98),
        scatter=0.35,
        timing_error_s=0.005,
        glitch_share=0.4,
        glitch_scale=0.6,
        early_warning=True,
        fault="signals leak into its background",
        leaked_share=0.6,
    ),
    Pipeline(
        name="B",
        sensitivity=(0.94, 0.96, 1.02),
        scatter=0.45,
        timing_error_s=0.010,
        glitch_share=0.5,
        glitch_scale=0.7,
        early_warning=False,
        fault="it assumes too low a signal rate",
        rate_shortfall=9.0,
    ),
    Pipeline(
        name="C",
        sensitivity=(1.02, 0.95, 0.90),
        scatter=0.50,
        timing_error_s=0.015,
        glitch_share=0.45,
        glitch_scale=0.8,
        early_warning=True,
        fault="its background holds glitches that its search vetoes",
        extra_glitches=4.0,
    ),
    Pipeline(
        name="D",
        sensitivity=(0.88, 0.92, 0.96),
        scatter=0.60,
        timing_error_s=0.020,
        glitch_share=0.6,
        glitch_scale=0.9,
        early_warning=False,
        fault="it undercounts its background's live time",
        live_time_shortfall=0.5,
    ),
)
