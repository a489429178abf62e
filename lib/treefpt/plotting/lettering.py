"""Users' own words in a figure, in any script."""

from functools import cache
from typing import Any

from matplotlib import font_manager


def lettering(text: str, most: int = 40) -> dict[str, Any]:
    """Keywords for `Axes.text` that draw `text` as typed, shortened in the middle to `most` letters.

    A letter that no installed font has is written as its code, since empty boxes would all look alike.
    """
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    text = text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"
    fonts = [_font_with(letter) for letter in text]
    shown = "".join(
        letter if font else f"‹{ord(letter):X}›" for letter, font in zip(text, fonts, strict=True)
    )
    return {
        "s": shown,
        "family": list(dict.fromkeys(["DejaVu Sans", *filter(None, fonts)])),
        "parse_math": False,
    }


@cache
def _font_with(letter: str) -> str | None:
    others = sorted(
        {font.name for font in font_manager.fontManager.ttflist if not font.name.startswith("Last Resort")}
    )
    return next((name for name in ["DejaVu Sans", *others] if ord(letter) in _letters(name)), None)


@cache
def _letters(family: str) -> frozenset[int]:
    try:
        return frozenset(
            font_manager.get_font(
                font_manager.findfont(font_manager.FontProperties(family=[family]))
            ).get_charmap()
        )
    except (OSError, RuntimeError):  # a font that was removed, or that FreeType cannot read
        return frozenset()
