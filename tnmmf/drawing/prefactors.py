"""Set a prefactor as a sign and a fraction."""

import re
from fractions import Fraction

from tnmmf.drawing.scene import FONT_SIZE, Scene
from tnmmf.drawing.text import text_width
from tnmmf.network.prefactor import Factor, Prefactor

_POWER_OF_A_FUNCTION = re.compile(r"\((cos|sin|tan) (\w)\)([⁰¹²³⁴⁵⁶⁷⁸⁹]+)")


def text_scene(text: str, y: float, size: float = FONT_SIZE) -> Scene:
    """One line of text, centred on y."""
    scene = Scene(text_width(text, size) if text else 0, y - 10, y + 9)
    scene.label(text, (scene.width / 2, y), size)
    return scene


def prefactor_scene(
    prefactor: Prefactor, y: float, first: bool, bare: bool, size: float = FONT_SIZE
) -> Scene:
    """A term's sign and size. The `first` term has no plus sign; only a `bare` one shows a 1."""
    number, divisor = prefactor.number, 1
    if isinstance(number, Fraction):
        number, divisor = number.numerator, number.denominator
    above = _product_text(number, [(f, p) for f, p in prefactor.powers if p > 0])
    below = _product_text(divisor, [(f, -p) for f, p in prefactor.powers if p < 0])
    if first and below == "1" and re.match(r"−\d", above) and (bare or above != "−1"):
        return text_scene(above, y, size)
    scene = text_scene("−" if above.startswith("−") else "" if first else "+", y, size)
    above, gap = above.removeprefix("−"), 2 if first else 5
    if below != "1":
        scene.append(_fraction(above, below, y, size), gap)
    elif above != "1" or bare:
        scene.append(text_scene(above, y, size), gap)
    return scene


def _product_text(number: complex, powers: list[tuple[Factor, int]]) -> str:
    powers.sort(key=lambda pair: (pair[0].polynomial is not None, pair[0].text))
    return _POWER_OF_A_FUNCTION.sub(r"\1\3\2", str(Prefactor(number, tuple(powers))))


def _fraction(above: str, below: str, y: float, size: float) -> Scene:
    if below.startswith("(") and below.find(")") == len(below) - 1:
        below = below[1:-1]
    width = max(text_width(text, size) for text in (above, below)) + 4
    scene = Scene(width, y - 20, y + 20)
    scene.line("bracket", (0, y), (width, y))
    scene.label(above, (width / 2, y - 10), size)
    scene.label(below, (width / 2, y + 10), size)
    return scene
