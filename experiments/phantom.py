"""The image experiment of Couso, Strauss and Saulnier (figure 4): tau from 12 bits down to 1.

python experiments/phantom.py --plot phantom.png
python experiments/phantom.py --images first.png second.png

Their images are not available, so by default two acquisitions of a simulated phantom stand in.
"""

import argparse
import sys

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from PIL import Image
from scipy.ndimage import gaussian_filter

import zijax as zj

BITS, SHOWN_BITS = 12, (12, 4, 3, 2, 1)
NAMES = ["tau_a", "tau_b", "gk_gamma", "tau_interval_min", "tau_interval_max"]


def acquisitions(seed: int, side: int = 128, counts: float = 1.5e7) -> np.ndarray:
    """A nearly symmetric brain-like phantom, blurred by the camera, with Poisson noise."""
    y, x = np.mgrid[-1 : 1 : side * 1j, -1 : 1 : side * 1j]
    radius, angle = np.hypot(x / 0.72, y / 0.9), np.arctan2(y, abs(x - 0.02))
    cortex = (radius < 1) & (radius > 0.72 + 0.1 * np.sin(13 * angle))
    nuclei = np.hypot((abs(x) - 0.22) / 0.12, y / 0.25) < 1
    activity = gaussian_filter(0.15 + (radius < 1) + 3.0 * (cortex | nuclei), 2)
    return np.random.default_rng(seed).poisson(activity * counts / activity.sum(), (2, side, side))


def read_images(paths: list[str]) -> np.ndarray:
    first, second = (np.asarray(Image.open(path).convert("F")) for path in paths)
    if first.shape != second.shape:
        raise zj.InputError(f"the images must have one size, got {first.shape} and {second.shape}")
    return np.stack([first, second])


def digitized(images: np.ndarray) -> np.ndarray:
    return np.rint((images - images.min()) / (np.ptp(images) or 1) * (2**BITS - 1)).astype(int)


def by_depth(images: np.ndarray, threshold: float) -> pd.DataFrame:
    first, second = digitized(images)
    dropped = np.arange(BITS)[:, None]
    x, y = first.ravel() >> dropped, np.fliplr(second).ravel() >> dropped
    table = pd.DataFrame(zj.estimate(x, y, NAMES), pd.Index(BITS - dropped[:, 0], name="bits"))
    return table.assign(decision=zj.tau_decision(x, y, threshold))


def plot(table: pd.DataFrame, image: np.ndarray, path: str) -> None:
    figure = Figure((6.5, 5.2), layout="constrained")
    above, below = figure.subfigures(2, height_ratios=[1, 2.4])
    for panel, bits in zip(above.subplots(1, len(SHOWN_BITS)), SHOWN_BITS, strict=True):
        panel.imshow(image >> (BITS - bits), "gray", interpolation="nearest")
        panel.set_title(f"{bits} bit{'s' * (bits > 1)}")
        panel.set_axis_off()
    axis = below.subplots()
    axis.fill_between(table.index, *table[NAMES[3:]].T.to_numpy(), color="0.88", label="interval")
    for name, look in zip(NAMES, ["o-", "s--", "^-."], strict=False):
        axis.plot(table.index, table[name], look, label=name, markersize=4)
    axis.set(xlabel="Bits", ylabel="Estimate")
    axis.legend(frameon=False)
    figure.savefig(path, dpi=200)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--images", nargs=2, metavar="FILE", help="the second one is flipped")
    parser.add_argument("--threshold", type=float, default=0.8)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--plot", metavar="PATH")
    options = parser.parse_args()
    images = read_images(options.images) if options.images else acquisitions(options.seed)
    table = by_depth(images, options.threshold)
    print(table.round(4).to_string())
    if options.plot:
        plot(table, digitized(images)[0], options.plot)


if __name__ == "__main__":
    try:
        main()
    except (zj.InputError, OSError) as error:
        sys.exit(f"error: {error}")
