"""Plain text as runs of upright, italic, raised, lowered and overlined characters.

No character is markup, outside what `latex` has marked. Widths come from a table, so a layout does
not depend on installed fonts.
"""

import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

from tnmmf.drawing import formulas

MACRON = "\u0304"
SCRIPT_SIZE = 0.7
# How far the baseline of a run rises, in units of the font size.
_RISE = {-1: -0.2, 0: 0.0, 1: 0.38}
_STACKED_RISE = {-1: -0.3, 1: 0.46}

# Advances of DejaVu Serif, rounded. Other serif fonts are narrower.
_ADVANCES = {
    0.32: " ',.ijl′:;/|",
    0.4: "!()-IJ[\\]ft⟨⟩",
    0.53: '"*_`rsz†ε',
    0.64: "?acekovxyδξ$0123456789bdghnpqu{}",
    0.73: "AEFLPSTVXYZφΓλ√",
    0.86: "BCDGKOQR#&+<=>HNU^w~−±⊗⊠",
}
_ADVANCE = {character: width for width, group in _ADVANCES.items() for character in group}
# A lone letter, or a short Pauli string.
_VARIABLE = re.compile(r"(?<![A-Za-z])([A-Za-hj-z]|(?=I*[XYZ])[IXYZ]+)(?![A-Za-z])|[α-ω]")
_PROSE = re.compile(r"[$<>&\\\"'_^{}#@%]|[A-Za-z]{4}|[A-Za-z]{2} [A-Za-z]{2}")


class Span(NamedTuple):
    """Characters in one style. `level` is 1 for a superscript and −1 for a subscript."""

    text: str
    italic: bool
    level: int
    overline: bool


class PlacedRun(NamedTuple):
    """Where a run starts and ends, and how far it is raised, in units of the font size."""

    run: Span
    start: float
    end: float
    rise: float


@lru_cache(maxsize=4096)
def runs(text: str) -> tuple[Span, ...]:
    """Split text by style. Lone letters in a formula are italic, but for the imaginary unit.

    >>> [(run.text, run.level) for run in runs("Z⊗²")]
    [('Z', 0), ('⊗2', 1)]
    """
    styled = [
        item
        for piece, marked in formulas.pieces(text)
        for item in (formulas.styled_formula(piece) if marked else _styled_text(piece))
    ]
    return tuple(
        Span("".join(item[0] if item[0].isprintable() else " " for item in group), *style)
        for style, group in itertools.groupby(styled, key=lambda item: item[1:])
    )


def is_prose(text: str) -> bool:
    """Whether plain text reads as words rather than as a formula."""
    return bool(_PROSE.search(text))


def _styled_text(text: str) -> Iterator[formulas.Styled]:
    variables = () if is_prose(text) else _VARIABLE.finditer(text)
    italic = {place for match in variables for place in range(*match.span())}
    for place, character in enumerate(text):
        if character == MACRON:
            continue
        form = unicodedata.decomposition(character).partition(" ")[0]
        level = {"<super>": 1, "<sub>": -1}.get(form, 0)
        shown = unicodedata.normalize("NFKC", character) if level else character
        if character == "†" or text.startswith("⊗²", place):
            level = 1
        yield shown, place in italic, level, text.startswith(MACRON, place + 1)


def _advance(run: Span) -> float:
    return sum(_ADVANCE.get(c, 1.0) for c in run.text if not unicodedata.combining(c))


def typeset(text: str, advance: Callable[[Span], float] = _advance) -> list[PlacedRun]:
    """Place the runs of a label, with a subscript and a superscript one above the other."""
    groups = [list(group) for _, group in itertools.groupby(runs(text), lambda run: run.level)]
    placed: list[PlacedRun] = []
    while groups:
        stack = [groups.pop(0)]
        are_scripts = groups and stack[0][0].level * groups[0][0].level
        # Under another script, an overline would read as the bar of a fraction.
        if are_scripts and not any(run.overline for run in stack[0] + groups[0]):
            stack.append(groups.pop(0))
        rise = _STACKED_RISE if len(stack) > 1 else _RISE
        start = max((each.end for each in placed), default=0.0)
        for group in stack:
            x = start
            for run in group:
                end = x + advance(run) * (SCRIPT_SIZE if run.level else 1)
                placed.append(PlacedRun(run, x, end, rise[run.level]))
                x = end
    return placed


@lru_cache(maxsize=4096)
def text_width(text: str, size: float) -> int:
    """A generous width, in whole points."""
    return round(max((each.end for each in typeset(text)), default=0) * size + 0.5)


def replica_text(replica: str) -> str:
    """A replica's label, with an overline in place of "bar"."""
    stem = replica.removesuffix("bar")
    return replica if stem in ("", replica) else "".join(letter + MACRON for letter in stem)


def subscript(number: int) -> str:
    """The digits of a number, lowered."""
    return str(number).translate(str.maketrans("-0123456789", "₋₀₁₂₃₄₅₆₇₈₉"))


def superscript(number: int) -> str:
    """The digits of a number, raised."""
    return str(number).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def signed(number: int) -> str:
    """A whole number with a true minus sign."""
    return str(number).replace("-", "−")
