"""The named diagrams of arXiv:2111.08727. See docs/catalogue.md."""

import html
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from importlib import import_module
from typing import Any

from tnmmf.diagrams import Diagram
from tnmmf.minimal.catalogue.entry import Entry
from tnmmf.support import checks

# The modules that define entries, in the order of the paper.
_CHAPTERS = (
    "states",
    "bricks",
    "correlators",
    "formalism",
    "four_four",
    "deltas",
    "two_one",
    "chains",
    "independent",
)
_HEADINGS = ("name", "section", "what it is")


class Catalogue(Mapping[str, Entry]):
    """The entries by name, in the order of the paper. It prints as a table."""

    def __init__(self, entries: Iterable[Entry]) -> None:
        self._entries = {entry.name: entry for entry in entries}

    def __getitem__(self, name: str) -> Entry:
        return self._entries[checks.choice("diagram", name, self._entries)]

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in self._entries

    def get(self, name: str, default: Any = None) -> Any:
        """The entry, or `default` if there is none of that name."""
        return self._entries.get(name, default)

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        rows = [_HEADINGS, *self._rows()]
        width = max(len(name) for name, _, _ in rows)
        return "\n".join(f"{name:{width}}  {section:7}  {text}" for name, section, text in rows)

    def _repr_html_(self) -> str:
        def row(cells: Iterable[str], tag: str) -> str:
            opening = f'<{tag} style="text-align:left">'
            return f"<tr>{''.join(f'{opening}{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

        body = "".join(row(cells, "td") for cells in self._rows())
        return f"<table><thead>{row(_HEADINGS, 'th')}</thead><tbody>{body}</tbody></table>"

    def _rows(self) -> list[tuple[str, str, str]]:
        return [(entry.name, entry.section, entry.summary) for entry in self.values()]


@cache
def catalogue() -> Catalogue:
    """The names that `diagram` knows.

    Examples
    --------
    >>> "otoc" in catalogue(), catalogue()["otoc"].section
    (True, '6.1')
    """
    modules = (import_module(f"{__name__}.{chapter}") for chapter in _CHAPTERS)
    return Catalogue(
        value for module in modules for value in vars(module).values() if isinstance(value, Entry)
    )


def diagram(name: str, /, **parameters: Any) -> Diagram:
    """Build a diagram of the catalogue.

    Parameters
    ----------
    name : str
        One of `catalogue()`.
    **parameters
        Any of ``catalogue()[name].defaults``. Give the circuit as ``model=``, or else as
        ``q=``, ``eps=``, ``ensemble=`` and ``seed=``, which go to `MinimalModel.haar`.

    Examples
    --------
    >>> round(diagram("sandwiched-layer", pattern="+-", eps=0.4).contract().real, 6)  # 1 + g
    0.7427
    """
    return catalogue()[name].build(**parameters)
