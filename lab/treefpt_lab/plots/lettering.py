"""Users' own words in a figure, in any script."""

from functools import cache
from typing import Any

from matplotlib import font_manager, rcParams

_FIRST = "DejaVu Sans"  # which comes with Matplotlib, and has most alphabets


def lettering(text: str, most: int = 30) -> dict[str, Any]:
    """Keywords for `Axes.text` that draw `text` as typed, shortened in the middle to `most` letters.

    A letter that no installed font has is written as its code, since empty boxes would all look alike.
    """
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    if len(text) > most:
        text = f"{text[: most // 2]}…{text[1 - most // 2 :]}"
    fonts = [_font_with(letter) for letter in text]
    shown = "".join(
        letter if font else f"‹{ord(letter):X}›" for letter, font in zip(text, fonts, strict=True)
    )
    return {
        "s": shown,
        "family": list(dict.fromkeys([*rcParams["font.family"], *filter(None, fonts)])),
        "parse_math": False,
    }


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
