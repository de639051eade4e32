"""Typesets each line of the form `$$ ... $$` as a picture, so that reading needs no internet."""

import base64
import html
import io
import re

import matplotlib
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import math_to_image

EQUATION = re.compile(r"^\$\$(.+)\$\$$", re.MULTILINE)
FONT = FontProperties(size=14, math_fontfamily="cm")


def on_page_markdown(markdown: str, **_: object) -> str:
    return EQUATION.sub(lambda found: typeset(found[1].strip()), markdown)


def typeset(latex: str) -> str:
    picture = io.BytesIO()
    full_size = latex.replace(r"\frac", r"\dfrac")
    with matplotlib.rc_context({"savefig.bbox": "tight", "savefig.pad_inches": 0.03}):
        math_to_image(f"${full_size}$", picture, prop=FONT, format="svg")
    source = "data:image/svg+xml;base64," + base64.b64encode(picture.getvalue()).decode()
    return f'<div class="equation"><img alt="{html.escape(latex)}" src="{source}"></div>'
