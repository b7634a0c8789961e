"""Write docs/api.md from the signatures and docstrings: python docs/build_api.py."""

import inspect
from pathlib import Path

import tnmmf
from tnmmf.paper import claims

INTRODUCTION = """# API reference

Every public name, with the first line of its docstring; `help(name)` has the rest. Bad arguments
raise `ValueError` or `TypeError`, or a subclass. Results carry their parameters, seed and the
package version in `attrs`. `python docs/build_api.py` writes this page.
"""


def row(name, item):
    signature = ""
    is_error = inspect.isclass(item) and issubclass(item, Exception)
    if callable(item) and not is_error and item is not tnmmf.Diagram:
        parameters = inspect.signature(item).parameters.values()
        bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
        signature = str(inspect.Signature(bare)).replace(repr(claims.CLAIMS), "CLAIMS")
    text = "The claims, in the paper's order." if item is claims.CLAIMS else inspect.getdoc(item)
    summary = text.splitlines()[0].replace("|", "\\|").replace("*", "\\*")
    return f"| `{name}{signature}` | {summary} |"


def methods(cls):
    for name in dir(cls):
        item = getattr(cls, name)
        own = str(getattr(item, "__module__", "")).startswith("tnmmf") and inspect.isroutine(item)
        if (
            not name.startswith("_")
            and (own or isinstance(item, property))
            and inspect.getdoc(item)
        ):
            yield f"{cls.__name__}.{name}", item


def section(title, items):
    rows = []
    for name, item in items.items():
        rows.append(row(name, item))
        rows += [row(*method) for method in methods(item)] if inspect.isclass(item) else []
    return "\n".join([f"## `{title}`", "", "| Name | What it is |", "|---|---|", *rows, ""])


def page():
    public = {name: getattr(tnmmf, name) for name in tnmmf.__all__ if name[0] != "_"}
    top = {name: item for name, item in public.items() if not inspect.ismodule(item)}
    sections = [section("tnmmf", top)]
    for module in [*filter(inspect.ismodule, public.values()), claims]:
        names = [name for name in module.__all__ if top.get(name) is not getattr(module, name)]
        sections.append(section(module.__name__, {name: getattr(module, name) for name in names}))
    return "\n".join([INTRODUCTION, *sections])


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(page(), encoding="utf-8")
