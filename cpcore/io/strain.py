"""The extract of LIGO's strain that comes with cpcore, and sound files of it.

`python -m cpcore.io.strain FOLDER` makes the extract again, from GWOSC's 32-second files.
"""

import io
import sys
import wave
from pathlib import Path

import numpy as np

from cpcore.conformal.arrays import Floats
from cpcore.strain.matching import DURATION_S, Strain, whiten
from cpcore.strain.search import DETECTORS, EVENTS, Recording

EXTRACT = Path(__file__).parents[1] / "strain" / "extract.npz"
CREDIT = (
    "Data: the LIGO Scientific Collaboration and the Virgo Collaboration, through GWOSC "
    "(gwosc.org), CC BY 4.0. We whitened it, kept 30 to 400 Hz, and resampled it."
)


def read_extract(path: Path = EXTRACT) -> list[Recording]:
    """Return the recording of each of the `EVENTS`."""
    with np.load(path, allow_pickle=False) as file:
        columns = zip(EVENTS, file["start"], file["whitened"], file["noise_power"], strict=True)
        return [
            Recording(event, int(start), list(map(Strain, whitened, noise_power)))
            for event, start, whitened, noise_power in columns
        ]


def write_extract(folder: Path, path: Path = EXTRACT) -> None:
    """Whiten the files in `folder`, which GWOSC names by detector and by their first GPS second."""
    import h5py

    starts, strains = [int(gps) - DURATION_S // 2 for gps in EVENTS.values()], []
    for start in starts:
        for detector in DETECTORS:
            [source] = folder.glob(f"{detector[0]}-*_4_*-{start}-{DURATION_S}.hdf5")
            with h5py.File(source) as file:
                strains.append(whiten(file["strain/Strain"][:]))
    shape = len(EVENTS), len(DETECTORS), -1
    np.savez(
        path,
        start=starts,
        whitened=np.reshape([strain.whitened for strain in strains], shape),
        noise_power=np.reshape([strain.noise_power for strain in strains], shape),
        credit=CREDIT,
    )


def wav_file(channels: Floats, rate_hz: int) -> bytes:
    """Return a sound, with a row for each channel, as an 8-bit WAV file at full volume."""
    levels = np.round(128 + 127 * channels / np.abs(channels).max()).astype(np.uint8)
    with wave.open(content := io.BytesIO(), "wb") as file:
        file.setnchannels(len(channels))
        file.setsampwidth(1)
        file.setframerate(rate_hz)
        file.writeframes(levels.T.tobytes())
    return content.getvalue()


if __name__ == "__main__":
    write_extract(Path(sys.argv[1]))
