"""Figures, data bars and scale bars, as plotting programs and microscopes draw them."""

import io
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage


def particles(shape=(160, 200), share=0.135, width=3, seed=0):
    """Black particles in a white matrix."""
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), width)
    return np.where(field > np.quantile(field, 1 - share), 0, 255).astype(np.uint8)


def photographed(section):
    grey = ndimage.gaussian_filter(60 + section / 2, 1)
    return np.uint8(grey + np.random.default_rng(0).normal(0, 8, grey.shape))


def figure(section, *, colours="gray", axes=True, title=False, colour_bar=False, **saving):
    page = Figure()
    plot = page.add_subplot()
    shown = plot.imshow(section, cmap=colours)
    plot.axis("on" if axes else "off")
    plot.set_title("Alloy 3, section 12" if title else "")
    if colour_bar:
        page.colorbar(shown)
    page.savefig(file := io.BytesIO(), format="png", **saving)
    return np.asarray(Image.open(file))


def with_data_bar(section, background=0, rows=26):
    bar = Image.new("L", (section.shape[1], rows), background)
    draw, ink = ImageDraw.Draw(bar), 255 * (background < 128)
    draw.text((6, rows // 2), "5.00 kV  20 µm", ink, _font(12), anchor="lm")
    draw.rectangle((bar.width - 50, rows // 2, bar.width - 10, rows // 2 + 2), ink)
    return np.vstack([section, bar])


def with_scale_bar(section, colour, backing=None):
    image = Image.fromarray(section).convert("RGB")
    draw, x, y = ImageDraw.Draw(image), image.width - 70, image.height - 14
    if backing:
        draw.rectangle((x - 6, y - 22, x + 56, y + 8), backing)
    draw.rectangle((x, y, x + 50, y + 3), colour)
    draw.text((x + 25, y - 4), "50 µm", colour, _font(13), anchor="md")
    return np.asarray(image)


def _font(size):
    return ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSans.ttf"), size)
