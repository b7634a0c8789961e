"""The API reference describes every parameter of what it lists."""

import importlib
import inspect
import re
from pathlib import Path

import pytest

PAGES = sorted((Path(__file__).parents[1] / "docs" / "api").glob("*.md"))
MODULES = [name for page in PAGES for name in re.findall(r"automodule:: (\S+)", page.read_text())]
SECTION = re.compile(r"^(?:Parameters|Attributes)\n-+\n(.*?)(?=^\w[\w ]*\n---|\Z)", re.M | re.S)
# A name and a type alone describe nothing: an indented line must follow.
ENTRY = re.compile(r"^([\w*][\w*, ]*?)(?: :.*)?\n +\S", re.M)


def listed(module):
    """Each public function and class, and each public method that we wrote."""
    for name in module.__all__:
        member = getattr(module, name)
        if inspect.isfunction(inspect.unwrap(member)):
            yield name, member
        elif inspect.isclass(member):
            if not issubclass(member, Exception):
                yield name, member
            for attribute, method in inspect.getmembers(member, inspect.isroutine):
                ours = (getattr(method, "__module__", None) or "").startswith("tnmmf")
                if ours and not attribute.startswith("_"):
                    yield f"{name}.{attribute}", method


def undescribed(member):
    entries = ENTRY.findall("".join(SECTION.findall(inspect.getdoc(member) or "")))
    described = {"self", *re.findall(r"\w+", " ".join(entries))}
    names = inspect.signature(member).parameters
    return [name for name in names if name not in described and not name.startswith("_")]


@pytest.mark.parametrize("name", MODULES)
def test_every_parameter_is_described(name):
    members = dict(listed(importlib.import_module(name)))
    assert members
    assert not {key: missing for key, member in members.items() if (missing := undescribed(member))}


def test_a_parameter_that_is_only_named_is_found():
    def example(a, b, c, d, *rest):
        """Mention `d` in passing.

        Parameters
        ----------
        a, *rest : int
            Described.
        b : int

        Returns
        -------
        c : int
            Not a parameter.
        """

    assert MODULES and undescribed(example) == ["b", "c", "d"]
