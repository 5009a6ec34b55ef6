"""A real classifier's output on scikit-learn's digits, and a simulated glitch classifier's."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.special import softmax

GLITCHES = (
    *("1080Lines", "1400Ripples", "Air_Compressor", "Blip", "Chirp", "Extremely_Loud", "Helix"),
    *("Koi Fish", "Light_Modulation", "Low_Frequency_Burst", "Low_Frequency_Lines", "No_Glitch"),
    *("None_of_the_Above", "Paired_Doves", "Power_Line", "Repeating_Blips", "Scattered_Light"),
    *("Scratchy", "Tomte", "Violin_Mode", "Wandering_Line", "Whistle"),
)


@cache
def digits():
    """The fitted model, and the images and digits of the rows that calibrate and that test."""
    from sklearn.datasets import load_digits
    from sklearn.linear_model import LogisticRegression

    images, truth = load_digits(return_X_y=True)
    train, known, new = np.split(np.random.default_rng(0).permutation(len(truth)), [200, 1100])
    model = LogisticRegression(max_iter=1000).fit(images[train] / 16, truth[train])
    return model, (images[known] / 16, truth[known]), (images[new] / 16, truth[new])


def digit_tables():
    """The model's output on both, as a user would save it: `label`, and `p_0` to `p_9`."""
    model, *parts = digits()
    return [
        pd.DataFrame(model.predict_proba(images)).add_prefix("p_").assign(label=truth)
        for images, truth in parts
    ]


def glitches(rows, seed, names=GLITCHES):
    """Simulated: the first class is ten times as common as the last."""
    rng, rates = np.random.default_rng(seed), np.geomspace(10, 1, len(names))
    truth = rng.choice(len(names), rows, p=rates / rates.sum())
    logits = rng.normal(size=(rows, len(names))) + 3 * np.eye(len(names))[truth]
    own = {"id": [f"g{seed}-{n}" for n in range(rows)], "label": np.array(names)[truth]}
    shares = softmax(1.5 * logits, axis=1).T
    columns = {f"p_{name}": column for name, column in zip(names, shares, strict=True)}
    return pd.DataFrame(own | columns | {"kind": "mock"})
