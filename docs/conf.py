"""The manual as a web site. In the repository's root: sphinx-build -W -c docs . site"""

import re
from typing import Any

import tnmmf

project = html_title = "tnmmf"
release = tnmmf.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False
html_static_path, html_css_files = ["static"], ["manual.css"]
html_extra_path = ["static/index.html"]

# The source is the whole repository, so that the same links work on the site and in a clone.
root_doc = "docs/index"
include_patterns = ["README.md", "docs/**", "diagrams/README.md", "examples/README.md"]
exclude_patterns = ["**/.ipynb_checkpoints"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode, nb_execution_timeout, nb_execution_in_temp = "force", 300, True
nb_execution_raise_on_error = nb_merge_streams = True
nb_output_stderr = "remove"

default_role = "code"
autodoc_typehints, autodoc_preserve_defaults = "none", True
napoleon_use_ivar, napoleon_use_rtype = True, False
toc_object_entries_show_parents = "hide"

_CODE_OR_MARKUP = re.compile(r"(``.*?``|`.*?`)|([|*]|(?<=\w)_(?!\w))")


def _escape_physics(app: Any, what: str, name: str, obj: Any, options: Any, lines: Any) -> None:
    """In a docstring, | is a ket's bar and * a conjugate. Neither is markup."""
    in_example = False
    for number, line in enumerate(lines):
        in_example = line.lstrip().startswith(">>>") or (in_example and bool(line.strip()))
        if not in_example and not line.startswith("*"):
            lines[number] = _CODE_OR_MARKUP.sub(lambda found: found[1] or "\\" + found[2], line)


def setup(app: Any) -> None:
    app.connect("autodoc-process-docstring", _escape_physics, priority=100)
