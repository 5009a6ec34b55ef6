"""Sentences on whether a pipeline's p_astro is a probability."""

from cpcore.quoting import counted


def _off(under: int, over: int, bins: int) -> str:
    ways = [f"too {way} in {count}" for way, count in (("low", under), ("high", over)) if count]
    return f"Not in this sample: p_astro is {' and '.join(ways)} of {counted(bins, 'bin')}."


WORDING = {
    "p_astro_off": _off,
    "p_astro_fits": lambda bins: (
        f"No sign against it: over {counted(bins, 'bin')}, p_astro is within chance of the share."
    ),
    "p_astro_unclear": lambda wide, bins: (
        f"Cannot tell, because there are too few triggers in {wide} of {counted(bins, 'bin')}."
    ),
    "no_p_astro_to_judge": "Cannot tell, because these triggers have no p_astro.",
    "no_labels_to_judge": "Cannot tell, because no trigger with a p_astro has a label.",
    "one_label_to_judge": "Cannot tell, because every trigger with a p_astro is labelled {label}.",
}
