"""Labels that a user has marked as LaTeX, and the names that LaTeX has for our symbols."""

import re
import unicodedata
from collections.abc import Iterator

# Unicode keeps these two for a program's own use, so no text holds them by chance. Unlike a
# subclass of str, they survive when a label is joined to a dagger or a subscript.
_OPEN, _CLOSE = "\ufdd0", "\ufdd1"
_MARKED = re.compile(f"{_OPEN}([^{_OPEN}{_CLOSE}]*){_CLOSE}")
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")

_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"


def _greek_command(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return "\\" + (name.capitalize() if letter.isupper() else name.lower())


COMMANDS = {letter: _greek_command(letter) for letter in _GREEK} | {
    "ε": r"\varepsilon", "ϵ": r"\epsilon", "φ": r"\varphi", "ϕ": r"\phi", "−": "-", "′": "'",
    "⟨": r"\langle", "⟩": r"\rangle", "†": r"\dagger", "⊗": r"\otimes", "⊠": r"\boxtimes",
    "⊥": r"\perp", "±": r"\pm", "∓": r"\mp", "×": r"\times", "·": r"\cdot", "…": r"\ldots",
    "≃": r"\simeq", "≈": r"\approx", "≠": r"\neq", "≤": r"\leq", "≥": r"\geq", "∝": r"\propto",
    "≡": r"\equiv", "→": r"\to", "∞": r"\infty", "√": r"\surd", "∑": r"\sum", "∏": r"\prod",
    "ħ": r"\hbar", "∂": r"\partial", "⊕": r"\oplus", "𝔼": r"\mathbb{E}",
}  # fmt: skip
_SYMBOLS = {command: symbol for symbol, command in COMMANDS.items()} | {
    r"\dag": "†", r"\vert": "|", r"\lvert": "|", r"\rvert": "|", r"\mid": "|", r"\prime": "′",
    r"\ast": "*", r"\dots": "…", r"\cdots": "…", r"\le": "≤", r"\ge": "≥", r"\ne": "≠",
    r"\uparrow": "↑", r"\downarrow": "↓", r"\ell": "l",
}  # fmt: skip
_SPACES = (r"\,", r"\;", "\\ ", r"\quad", "~")
_UPRIGHT = (r"\mathrm", r"\text", r"\operatorname", r"\textrm", r"\mathbf", r"\mathsf")
_UNSEEN = (r"\left", r"\right", r"\!", r"\mathit", r"\boldsymbol", r"\bm", r"\big", r"\Big")
_ACCENTS = {r"\hat": "\u0302", r"\widehat": "\u0302", r"\tilde": "\u0303", r"\widetilde": "\u0303"}
_ENDS_OF_A_TERM = (*"})]+-=,<>", r"\right", r"\rangle", r"\pm", r"\approx")
_ALPHABETS = {r"\mathcal": "SCRIPT", r"\mathbb": "DOUBLE-STRUCK"}
_OVERLINES = (r"\bar", r"\overline")

# A character, whether it is italic, its level, and whether it has an overline.
Styled = tuple[str, bool, int, bool]


def latex(source: str) -> str:
    r"""Mark a label as a LaTeX formula. Any other label is plain text in every format.

    A .tex file gets the formula as it is, between dollar signs. The other formats set its Greek
    letters, common symbols, accents, subscripts and superscripts, write a fraction on one line, and
    show other commands by their names.

    Parameters
    ----------
    source : str
        The formula, such as ``r"\sigma^x_j"``.

    Returns
    -------
    str
        Text for any `label`, symbol or side of an `Equation`. It may be joined to plain text.
    """
    if not isinstance(source, str):
        raise TypeError(f"latex takes a formula as text, got {source!r}")
    source = " ".join(source.split())
    if len(source) > 1 and source[0] == source[-1] == "$":
        source = source.strip("$")
    depth = 0
    for token in _TOKEN.findall(source):
        depth += (token == "{") - (token == "}")
        if depth < 0 or token in ("$", "%", "\\", _OPEN, _CLOSE):
            raise ValueError(f"the formula {source!r} has a stray {token}")
    if depth:
        raise ValueError(f"the formula {source!r} has a {{ that is never closed")
    return _OPEN + source + _CLOSE


def unmarked(text: str) -> str:
    """Text for a person to read: without the marks of `latex`, also where `repr` escaped them."""
    return re.sub(rf"[{_OPEN}{_CLOSE}]|\\ufdd[01]", "", text)


def pieces(label: str) -> Iterator[tuple[str, bool]]:
    """Each stretch of a label, and whether it is marked as LaTeX."""
    for place, piece in enumerate(_MARKED.split(label)):
        if piece:
            yield piece, bool(place % 2)


def styled_formula(source: str) -> list[Styled]:
    """Set the part of LaTeX that labels commonly use."""
    tokens = _TOKEN.findall(source)[::-1]
    found: list[Styled] = []

    def read(italic: bool, level: int, overline: bool, alphabet: str = "") -> None:
        token = tokens.pop() if tokens else ""
        if token == "{":
            while tokens and tokens[-1] != "}":
                read(italic, level, overline, alphabet)
            del tokens[-1:]
        elif token in ("^", "_"):
            read(italic, level or (1 if token == "^" else -1), overline, alphabet)
        elif token in (*_UPRIGHT, *_OVERLINES, *_ALPHABETS):
            upright, barred = token in _UPRIGHT, token in _OVERLINES
            read(italic and not upright, level, overline or barred, _ALPHABETS.get(token, ""))
        elif token in _ACCENTS:
            start = len(found)
            read(italic, level, overline, alphabet)
            if len(found) > start:
                accented = unicodedata.normalize("NFC", found[start][0] + _ACCENTS[token])
                found[start] = (accented, *found[start][1:])
        elif token in (r"\frac", r"\tfrac", r"\sqrt"):
            start = len(found)
            has_index = token == r"\sqrt" and tokens[-1:] == ["["] and "]" in tokens
            if has_index:
                root_index(italic, level, overline)
            elif token != r"\sqrt":
                operand(italic, level, overline)
            found.append(("√" if token == r"\sqrt" else "/", False, level, overline))
            operand(italic, level, overline)
            # A factor that follows would seem to stand under the bar, and one that precedes
            # would seem to have the root's index as its power.
            before = found[start - 1][0] if start and level in (0, found[start - 1][2]) else "("
            is_crowded = has_index and before not in "([+-−=,/"
            if is_crowded or (tokens and tokens[-1] not in _ENDS_OF_A_TERM):
                bracket(start, level, overline)
        elif token not in _UNSEEN:
            shown = " " if token in _SPACES else _SYMBOLS.get(token, token.removeprefix("\\"))
            shown = _in_alphabet(shown, alphabet)
            slanted = italic and bool(re.fullmatch("[A-Za-zα-ωϵϕ]", shown))
            found.extend((character, slanted, level, overline) for character in shown)

    def root_index(italic: bool, level: int, overline: bool) -> None:
        """The 3 of a cube root. In a script it cannot be raised, so it is bracketed."""
        start, _ = len(found), tokens.pop()
        while tokens and tokens[-1] != "]":
            read(italic, level or 1, overline)
        del tokens[-1:]
        if level:
            bracket(start, level, overline)

    def operand(italic: bool, level: int, overline: bool) -> None:
        """One argument, in brackets if it is more than one symbol or number on the line."""
        start = len(found)
        read(italic, level, overline)
        text = "".join(item[0] for item in found[start:] if item[2] == level).lstrip("√")
        if len(text) > 1 and not text.isdigit():
            bracket(start, level, overline)

    def bracket(start: int, level: int, overline: bool) -> None:
        found.insert(start, ("(", False, level, overline))
        found.append((")", False, level, overline))

    while tokens:
        read(True, 0, False)
    return found


def command_for(character: str) -> str | None:
    """What stands for a character in a formula, if it is not ASCII and LaTeX has it."""
    if "SCRIPT CAPITAL" in (name := unicodedata.name(character, "")).replace("BOLD ", ""):
        return rf"\mathcal{{{name[-1]}}}"
    return COMMANDS.get(character)


def _in_alphabet(letter: str, alphabet: str) -> str:
    for prefix in ("MATHEMATICAL ", "") if alphabet and letter.isupper() else ():
        try:
            return unicodedata.lookup(f"{prefix}{alphabet} CAPITAL {letter}")
        except KeyError:
            continue
    return letter
