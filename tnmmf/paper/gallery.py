"""The gallery: an SVG file for each entry of the catalogue, and a page that shows them."""

import re
from os import PathLike
from pathlib import Path

from tnmmf.drawing import Picture
from tnmmf.drawing.key import whole_key
from tnmmf.minimal.catalogue import catalogue
from tnmmf.minimal.catalogue.equations import equation
from tnmmf.paper.report.content import with_scripts
from tnmmf.support.files import write_whole

_PAGE = "README.md"
_MARK = "<!-- Written by `tnmmf gallery`. Rebuild it; do not edit it. -->"
_INTRODUCTION = """\
# Gallery

These are the diagrams of arXiv:2111.08727, in the order of the paper. Each stands in its equation,
and is drawn from the same networks that the tests contract. **The paper's own figure files were
not available**, so the pictures are rebuilt from its text. Six of them are uncertain, and are
marked so below. [The catalogue](../docs/catalogue.md) matches the paper's pictures to these names,
and [the glossary](../docs/glossary.md) explains the symbols.

To draw one, `import tnmmf` and run the line under it, or run `tnmmf draw NAME`. End the file's name
in `.tex` to get TikZ. `tnmmf.diagram(NAME)` gives the network itself.

Sites run down the page, and a product is read from left to right. 𝔼[…] is the average over the
random scramblers V, and ≃ means that two sides agree at order 1/q². [Pictures](../docs/pictures.md)
has the whole notation. Here are its marks:

![The key to the symbols](key.svg)
"""
_TOPICS = {
    "2.2": "wirings, walls and the front",
    "3": "the current of a circuit",
    "4": "gates and bricks",
    "6.1": "correlators and OTOCs",
    "6.2": "the fast states",
    "6.2.1": "decorations and overlaps",
    "6.2.2": "the kernel",
    "6.2.4": "the pair (4,4)",
    "B.1": "the constraint on a contour",
    "B.2": "the constraint on an OTOC",
    "B.3": "the average of an OTOC",
    "C.3": "the pair (2,1)",
    "C.4": "overlapping OTOCs",
    "E.1": "a new scrambler in each layer",
}
_UNCERTAIN = {
    "density-bent": "The paper's equation fixes the steps before and after this one, but not this.",
    "decorated-wiring": "The paper's example may have other bit strings.",
    "sandwiched-layer": (
        "The paper shows three such layers that vanish. The patterns `+00-`, `-0-` and `+p+` do, "
        "but they may not be its three."
    ),
    "motif": "The shape of the paper's wavy-line shorthand is a guess.",
    "overlapping-otocs": (
        "The paper has a second picture that defines this one's symbols. We take them to be those "
        "of `m`, `m-plus`, `m-minus` and `transfer-matrix`."
    ),
    "permuted-transfer": "The paper pictures properties of 𝒯 and M, which we take to be this one.",
}


def gallery_files() -> dict[str, bytes]:
    """The name and content of each file of the gallery."""
    files = {"key.svg": Picture("key", "light", whole_key()).svg.encode()}
    page, section = [_MARK, _INTRODUCTION], None
    for name, entry in catalogue().items():
        files[f"{name}.svg"] = equation(name).draw().svg.encode()
        if entry.section != section:
            section = entry.section
            kind = "Section" if section[0].isdigit() else "Appendix"
            page.append(f"## {kind} {section}: {_TOPICS[section]}\n")
        summary = _typeset(entry.summary)
        if name in _UNCERTAIN:
            summary += f"\n\n**Uncertain.** {_UNCERTAIN[name]}"
        line = f'tnmmf.equation("{name}").draw("{name}.svg")'
        page.append(f"### {name}\n\n{summary}\n\n![{name}]({name}.svg)\n\n```python\n{line}\n```\n")
    return {**files, _PAGE: "\n".join(page).encode()}


def _typeset(summary: str) -> str:
    """A summary as Markdown, with real subscripts and superscripts."""
    tags = {"_": "sub", "^": "sup"}
    escaped = re.sub(r"([\\*<\[\]|$&~])", r"\\\1", summary)
    # The bar of a leg is a character of its own, and belongs in the subscript too.
    braced = re.sub("_(.\N{COMBINING MACRON})", r"_{\1}", escaped)
    return with_scripts(braced, lambda mark, inner: f"<{tags[mark]}>{inner}</{tags[mark]}>")


def gallery_faults(folder: str | PathLike[str]) -> list[str]:
    """A line for each file in a folder that is missing, is stale, or is the picture of no entry."""
    files = gallery_files()
    faults = [
        f"{name} is {'stale' if (Path(folder) / name).exists() else 'missing'}"
        for name, content in files.items()
        if _read(Path(folder) / name) != content
    ]
    strays = sorted(path.name for path in Path(folder).glob("*.svg") if path.name not in files)
    return faults + [f"{name} is the picture of no entry" for name in strays]


def write_gallery(folder: str | PathLike[str]) -> list[str]:
    """Bring a folder up to date, and return the names of the files that changed.

    The only files that are ever replaced or removed are those of an earlier gallery.
    """
    root, files = Path(folder), gallery_files()
    page = _read(root / _PAGE).decode(errors="replace")
    if not page.startswith(_MARK):
        for name, content in files.items():
            if (root / name).exists() and _read(root / name) != content:
                raise FileExistsError(
                    f"{str(root / name)!r} is not part of a gallery and would be overwritten; "
                    "choose another folder, or remove that file"
                )
    root.mkdir(parents=True, exist_ok=True)
    shown = re.findall(r"^!\[[\w-]+\]\(([\w-]+\.svg)\)$", page, flags=re.MULTILINE)
    retired = [name for name in shown if name not in files]
    for name in retired:
        (root / name).unlink(missing_ok=True)
    changed = [name for name, content in files.items() if _read(root / name) != content]
    for name in changed:
        write_whole(root / name, files[name])
    return changed + retired


def _read(path: Path) -> bytes:
    # Git may check text out with the line ends of Windows.
    return path.read_bytes().replace(b"\r\n", b"\n") if path.is_file() else b""
