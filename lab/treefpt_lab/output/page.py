"""What the figures share: the page that they are drawn on, and users' own words in any script."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from matplotlib import font_manager, rcParams, style
from matplotlib.figure import Figure

from treefpt.canvas import PAGE, STYLE, figure
from treefpt_lab.output.sections import printable
from treefpt_lab.output.stored import FilePath

_FIRST = "DejaVu Sans"  # which comes with Matplotlib, and has most alphabets


@contextmanager
def page(path: FilePath | None, height: float) -> Iterator[Figure]:
    """A figure in the shared style, which is saved at `path`. Without one it is pyplot's, for the screen."""
    if path is None:
        from matplotlib import pyplot

        with style.context(STYLE):
            yield pyplot.figure(figsize=(PAGE, height), dpi=130, layout="constrained")
    else:
        with figure([path], PAGE, height) as fig:
            yield fig


def lettering(text: str, most: int = 30) -> tuple[str, dict[str, Any]]:
    """The text, shortened in the middle to `most` letters, and the keywords that draw it as it was typed.

    A letter that no installed font has is written as its code, since empty boxes would all look alike.
    """
    text = printable(text)
    if len(text) > most:
        text = f"{text[: most // 2]}…{text[1 - most // 2 :]}"
    shown = "".join(letter if _font_with(letter) else f"‹{ord(letter):X}›" for letter in text)
    fonts = dict.fromkeys([*rcParams["font.family"], *filter(None, map(_font_with, text))])
    return shown, {"family": list(fonts), "parse_math": False}


@cache
def _font_with(letter: str) -> str | None:
    fonts = sorted(font_manager.fontManager.ttflist, key=lambda font: (font.name != _FIRST, font.name))
    regular = (font for font in fonts if font.weight == 400 and not font.name.startswith("Last Resort"))
    return next((font.name for font in regular if ord(letter) in _letters(font.fname)), None)


@cache
def _letters(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):  # a font that was removed, or that FreeType cannot read
        return frozenset()
