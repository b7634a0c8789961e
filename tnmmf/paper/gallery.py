"""The gallery: an SVG file for each entry of the catalogue, and a page that shows them."""

import re
from os import PathLike
from pathlib import Path

from tnmmf.drawing import Picture
from tnmmf.drawing.key import whole_key
from tnmmf.minimal.catalogue import catalogue
from tnmmf.minimal.catalogue.equations import equation
from tnmmf.support.files import write_whole

_PAGE = "README.md"
_MARK = "<!-- Written by `tnmmf gallery`. Rebuild it; do not edit it. -->"
_INTRODUCTION = """\
# Gallery

These are the diagrams of arXiv:2111.08727, in the order of the paper. Each stands in its equation,
and is drawn from the same networks that the tests contract. **The paper's own figure files were
not available**, so the pictures are rebuilt from its text. Six of them are uncertain, and
[the catalogue](../docs/catalogue.md) marks those.

To draw one, `import tnmmf` and run the line under it, or run `tnmmf draw NAME`. End the file's name
in `.tex` to get TikZ. `tnmmf.diagram(NAME)` gives the network itself.

Sites run down the page, and a product is read from left to right. 𝔼[…] is the average over the
random scramblers V, and ≃ means that two sides agree at order 1/q². [Pictures](../docs/pictures.md)
has the whole notation. Here are its marks:

![The key to the symbols](key.svg)
"""


def gallery_files() -> dict[str, bytes]:
    """The name and content of each file of the gallery."""
    files = {"key.svg": Picture("key", "light", whole_key()).svg.encode()}
    page, section = [_MARK, _INTRODUCTION], None
    for name, entry in catalogue().items():
        files[f"{name}.svg"] = equation(name).draw().svg.encode()
        if entry.section != section:
            section = entry.section
            page.append(f"## {'Section' if section[0].isdigit() else 'Appendix'} {section}\n")
        summary = re.sub(r"([\\`*_<\[\]|$&~])", r"\\\1", entry.summary)
        line = f'tnmmf.equation("{name}").draw("{name}.svg")'
        page.append(f"### {name}\n\n{summary}\n\n![{name}]({name}.svg)\n\n```python\n{line}\n```\n")
    return {**files, _PAGE: "\n".join(page).encode()}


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
