"""The rules that hold the package together: its layers, its import, its examples and its docs."""

import ast
import inspect
import json
import os
import re
import runpy
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import tnmmf

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")), ROOT / "examples/README.md"]
EXAMPLES = sorted((ROOT / "examples").glob("*.py"))
LONGER = sorted((ROOT / "examples" / "longer").glob("*.py"))
TUTORIALS = sorted(ROOT.glob("docs/tutorials/*.ipynb"))
SNIPPET = re.compile(r"^```python\n(.*?)^```(?:\n\n```text\n(.*?)^```)?", re.DOTALL | re.MULTILINE)

# A module imports from its own package and from lower rows, but not from its neighbours in a row.
LAYERS = [
    {"__main__"},
    {"cli"},
    {"paper"},
    {"runs", "parts", "memory", "checks", "limits"},
    {"minimal"},
    {"chains"},
    {"sampling"},
    {"replica"},
    {"diagrams"},
    {"haar", "drawing", "theory"},
    {"network"},
    {"support"},
    {"version"},
]


def below(layer):
    (row,) = (number for number, names in enumerate(LAYERS) if layer in names)
    return {layer}.union(*LAYERS[row + 1 :])


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        for name in names:
            package, _, rest = name.partition(".")
            if package == "tnmmf":
                # A bare `import tnmmf` would reach every layer.
                yield rest.partition(".")[0] or "__main__"


def test_imports_point_down():
    upward = [
        f"{path.relative_to(ROOT)} imports {target}"
        for path in (ROOT / "tnmmf").rglob("*.py")
        if (layer := path.relative_to(ROOT / "tnmmf").parts[0].removesuffix(".py")) != "__init__"
        for target in imported_layers(path)
        if target not in below(layer)
    ]
    assert not upward


def test_no_two_classes_share_a_name():
    sources = (path.read_text(encoding="utf-8") for path in (ROOT / "tnmmf").rglob("*.py"))
    names = Counter(re.findall(r"^class (\w+)", "\n".join(sources), re.MULTILINE))
    assert [name for name, count in names.items() if count > 1] == []


def run_python(script):
    # What an earlier import has put in this process's environment must not hide a change.
    clean = {key: value for key, value in os.environ.items() if not key.startswith("KMP")}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=clean)
    return done.returncode, done.stdout, done.stderr


def test_import_and_help_load_nothing_heavy():
    status, output, errors = run_python(
        "import sys, tnmmf; from tnmmf.cli.main import main; main(['--help']); "
        "sys.exit(sorted({'numpy', 'quimb', 'xarray', 'sympy'} & set(sys.modules)) or None)"
    )
    assert (status, errors) == (0, "")
    assert "table" in output


def test_loading_every_name_is_silent_and_changes_nothing():
    assert run_python(
        "import os, numpy, psutil, matplotlib, tnmmf\n"
        "def state():\n"
        "    rc = dict(dict.items(matplotlib.rcParams))\n"
        "    return dict(os.environ), rc, numpy.geterr(), numpy.random.get_state()[1].tolist()\n"
        "before = state()\n"
        "from tnmmf import *\n"
        "assert state() == before and not psutil.Process().children()"
    ) == (0, "", "")


def test_type_checkers_see_every_public_name():
    tree = ast.parse((ROOT / "tnmmf" / "__init__.py").read_text(encoding="utf-8"))
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    assert set(tnmmf.__all__) <= {alias.name for node in imports for alias in node.names}


@pytest.mark.parametrize(
    "path",
    [*EXAMPLES, *(pytest.param(path, marks=pytest.mark.extras) for path in LONGER)],
    ids=lambda path: path.name,
)
def test_examples_run(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [str(path)])
    runpy.run_path(str(path), run_name="__main__")
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_snippets_run_and_links_lead_somewhere(page, tmp_path, monkeypatch, capsys):
    text = page.read_text(encoding="utf-8")
    prose = re.sub(r"```.*?```|`[^`]*`", "", text, flags=re.DOTALL)
    links = re.findall(r"\]\((?!https?:|#)([^)#\s]+\.\w+|[\w./-]+/)[)#]", prose)
    assert [link for link in links if not (page.parent / link).exists()] == []
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for snippet, shown in SNIPPET.findall(text):
        exec(compile(snippet, page.name, "exec"), namespace)
        printed = capsys.readouterr().out
        assert not shown or printed == shown


@pytest.mark.parametrize("path", TUTORIALS, ids=lambda path: path.name)
def test_a_tutorial_runs_and_prints_what_it_shows(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec(compile("".join(cell["source"]), path.name, "exec"), namespace)
            shown = "".join(line for output in cell["outputs"] for line in output.get("text", []))
            assert capsys.readouterr().out == shown
    assert "tnmmf" in namespace


@pytest.mark.parametrize("page", PAGES + TUTORIALS, ids=lambda page: page.name)
def test_formulas_survive_github_and_the_sidebar(page):
    text = page.read_text(encoding="utf-8")
    if page in TUTORIALS:
        cells = json.loads(text)["cells"]
        text = "\n".join("".join(c["source"]) for c in cells if c["cell_type"] == "markdown")
    prose = re.sub(r"```.*?```|`[^`]*`", "", text, flags=re.DOTALL)
    formulas = re.findall(r"\*?(?:\$\$[^$]+\$\$|\$[^$]+\$)", prose)
    # GitHub drops a backslash before punctuation, and sees no formula directly after a star.
    broken = [formula for formula in formulas if re.search(r"^\*|\\[^A-Za-z\s]", formula)]
    assert broken == [], r"write \thinspace, \lVert, \cr or \lbrace, and put a word after **"
    assert not re.search(r"^# .*\$", prose, re.MULTILINE), "the sidebar shows a title's source"


def test_the_list_of_examples_is_whole():
    page = PAGES[-1].read_text(encoding="utf-8")
    assert [path.name for path in EXAMPLES + LONGER if f"{path.name})" not in page] == []


def test_every_public_function_names_its_options():
    namespaces = [tnmmf, *filter(inspect.ismodule, (getattr(tnmmf, n) for n in tnmmf.__all__))]
    public = [getattr(space, name) for space in namespaces for name in space.__all__]
    classes = filter(inspect.isclass, public)
    methods = [v for c in classes for n, v in inspect.getmembers(c) if not n.startswith("_")]
    signatures = {f: inspect.signature(f) for f in filter(inspect.isfunction, public + methods)}
    assert len(signatures) > 150
    assert [f.__name__ for f, found in signatures.items() if "options" in found.parameters] == []


def test_the_readme_lists_every_page_and_ci_runs_its_test_command():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [
        page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in readme
    ] == []
    (command,) = re.findall(r"^python3 -m venv.*pytest.*$", readme, re.MULTILINE)
    assert command in (ROOT / ".ci" / "run").read_text().splitlines()
