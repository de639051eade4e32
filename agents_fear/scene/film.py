"""A run's pictures as a GIF."""

import io
from math import ceil

import pandas as pd
from PIL import Image

from agents_fear.scene.picture import Picture

MILLISECONDS = 100  # for each frame
COLOURS = 96
SAMPLED = 4  # frames, from which the colours are chosen


def filmed(picture: Picture, oracle: pd.DataFrame | None, until: float, frames: int) -> bytes:
    """From the start to this time, in up to so many frames after the first."""
    live = picture.live
    speed = ceil(live.ticks_to(until) / frames)
    images = [picture.draw(oracle)]
    while live.ticks_to(until) > 0:
        live.advance(min(speed, live.ticks_to(until)))
        images.append(picture.draw(oracle))
    palette = _palette(images)
    first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in images)
    gif = io.BytesIO()
    first.save(gif, "GIF", save_all=True, append_images=rest, duration=MILLISECONDS, loop=0)
    return gif.getvalue()


def _palette(images: list[Image.Image]) -> Image.Image:
    """With one for all frames, each need hold only what has changed."""
    sample = images[:: ceil(len(images) / SAMPLED)]
    width, height = sample[0].size
    sheet = Image.new("RGB", (width, height * len(sample)))
    for row, image in enumerate(sample):
        sheet.paste(image, (0, row * height))
    return sheet.quantize(COLOURS, Image.Quantize.FASTOCTREE)
