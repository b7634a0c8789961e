"""Output that stays right and readable where the console or a pipe is not Unicode."""

import codecs
import io
import re
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

_SPELLINGS = {
    "−": "-", "–": "-", "—": "--", "±": "+/-", "∓": "-/+", "×": "x", "·": "*", "…": "...",
    "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "≃": "~", "≪": "<<", "≫": ">>", "≲": "<~",
    "⟨": "<", "⟩": ">", "→": "->", "←": "<-", "∞": "inf", "√": "sqrt", "†": "^+", "′": "'",
    "⊗": "(x)", "⊠": "[x]", "⊥": "perp", "Σ": "Sum", "∑": "Sum", "ε": "eps", "λ": "lambda",
    "Λ": "Lambda", "\u0304": "bar", "\u0302": "hat", "\u0303": "~", "─": "-", "━": "-", "│": "|",
    "‘": "'", "’": "'", "“": '"', "”": '"', "✓": "ok", "✗": "no", "ϵ": "eps", "ϕ": "phi",
    "½": "(1/2)", "∂": "d", "∫": "Int", "∏": "Prod", "∝": "~", "≡": "==", "‖": "||", "⊕": "(+)",
    "⌊": "floor(", "⌋": ")", "⌈": "ceil(", "⌉": ")", "ħ": "hbar", "ī": "ibar", "Ũ": "U~",
}  # fmt: skip
_SCRIPTS = re.compile("([⁰¹²³⁴-⁾ⁿᵀᵗˣ]+)|([₀-₎]+)")


def spelled_out(text: str, encoding: str = "ascii") -> str:
    """Text with its symbols in ASCII. Accented letters stay if the encoding has them.

    >>> spelled_out("−0.14ε/q¹⁰ ± v₀")
    '-0.14eps/q^10 +/- v_0'
    """

    def script(match: re.Match[str]) -> str:
        plain = unicodedata.normalize("NFKC", match[0])
        return "^_"[not match[1]] + (plain if len(plain) == 1 or plain.isdigit() else f"({plain})")

    # Also where the encoding has ¹ or ±, since it may lack the ⁰ or ∓ that stands beside it.
    return "".join(c if c.isascii() else _spelling(c, encoding) for c in _SCRIPTS.sub(script, text))


def _spelling(character: str, encoding: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    name = unicodedata.name(character, "")
    if name.startswith("GREEK"):
        return name.split()[-1].capitalize() if character.isupper() else name.split()[-1].lower()
    if (plain := unicodedata.normalize("NFKC", character)).isascii():
        return plain
    return character.encode(encoding, "backslashreplace").decode(encoding)


class _SpellingStream(io.TextIOWrapper):
    def __init__(self, stream: io.TextIOWrapper) -> None:
        self._target = codecs.lookup(stream.encoding).name
        # click takes an ASCII stream for a mistake, and would write UTF-8 past it.
        encoding = "latin-1" if self._target == "ascii" else self._target
        super().__init__(stream.buffer, encoding, line_buffering=True, write_through=True)

    def write(self, text: str) -> int:
        if not isinstance(text, str):
            raise TypeError("write() argument must be str")
        super().write(spelled_out(text, self._target))
        return len(text)


@contextmanager
def readable_output() -> Iterator[None]:
    """Spell symbols out on each of stdout and stderr that cannot carry them."""
    swapped = {}
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if isinstance(stream, io.TextIOWrapper) and "utf" not in stream.encoding.lower():
            stream.flush()
            swapped[name] = stream, _SpellingStream(stream)
            setattr(sys, name, swapped[name][1])
    try:
        yield
    finally:
        for name, (stream, spelling) in swapped.items():
            setattr(sys, name, stream)
            spelling.detach()
