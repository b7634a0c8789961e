"""`reproduce`: one run, from the empty folder to the finished report."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tnmmf.paper.claims import CLAIMS, audit
from tnmmf.paper.report import page, plots, samples, verdicts
from tnmmf.paper.report.folder import reserved
from tnmmf.paper.report.sections import BUILDERS, PLOTS, TABLES
from tnmmf.paper.report.sizes import SampleSizes
from tnmmf.support import checks
from tnmmf.support.files import expanded
from tnmmf.support.progress import progress_bar
from tnmmf.support.threads import one_blas_thread

PAGE, VERDICTS = "index.html", "verdicts.json"
FILES = (
    *(f"figures/{name}.{file_type}" for name in PLOTS for file_type in ("pdf", "png")),
    *(f"data/{name}.csv" for name in PLOTS + TABLES),
    VERDICTS,
    PAGE,
)


@dataclass(frozen=True, repr=False)
class Report:
    """A finished report. It prints as a summary of the outcome.

    Attributes
    ----------
    page : pathlib.Path
        The HTML page. The other files are in its folder.
    verdicts : dict
        The content of verdicts.json.
    """

    page: Path
    verdicts: dict[str, Any]

    def __repr__(self) -> str:
        return f"{verdicts.as_text(self.verdicts)}\n\nThe report is {self.page}"


def reproduce(
    folder: str | os.PathLike[str] = "report",
    *,
    quick: bool = False,
    seed: int = 0,
    progress: bool | None = None,
) -> Report:
    """Check the results of arXiv:2111.08727, and write a report of what holds.

    Parameters
    ----------
    folder : path
        Where the report goes. An earlier report there is replaced only once the new one is
        complete, and other files are left alone.
    quick : bool
        Draw fewer samples, and finish several times sooner.
    seed : int
        Chooses the random circuits. The same seed gives the same numbers.
    progress : bool, optional
        Whether to show progress bars. By default they show on a terminal and in a notebook.

    Returns
    -------
    Report

    Raises
    ------
    OSError
        Before any work, if the folder cannot be written, is in use by another run, or holds a file
        of someone else's under one of the report's names.
    """
    if not isinstance(folder, str | os.PathLike):
        raise TypeError(f"folder must be a path, got {folder!r}")
    if folder == "":
        raise ValueError("folder must not be empty; use '.' for the current folder")
    if not isinstance(quick, bool):
        raise TypeError(f"quick must be True or False, got {quick!r}")
    plan = SampleSizes(checks.integer("seed", seed, least=0), quick)
    target = expanded(folder).absolute()
    # With one BLAS thread, sums are always rounded in one order.
    with reserved(target, FILES) as install, one_blas_thread():
        files = compute(plan, progress)
        install(files)
    return Report(target / PAGE, json.loads(files[VERDICTS]))


def compute(plan: SampleSizes, progress: bool | None) -> dict[str, bytes]:
    """Return the content of every file, with the page last."""
    with progress_bar("1/3 Auditing claims", len(CLAIMS), show=progress) as advance:
        findings = audit(seed=plan.seed, quick=plan.quick, advance=advance)
    with progress_bar("2/3 Sampling circuits", plan.circuits, show=progress) as advance:
        drawn = samples.collect(plan, advance)
    sections, files, images = [], {}, {}
    with progress_bar("3/3 Drawing sections", len(BUILDERS), show=progress) as advance:
        for build in BUILDERS:
            sections.append(section := build(drawn))
            for plot in section.plots:
                rendered = plots.render(plot)
                images[plot.name] = rendered.pop("svg")
                files[f"data/{plot.name}.csv"] = rendered.pop("csv")
                files |= {f"figures/{plot.name}.{kind}": data for kind, data in rendered.items()}
            if section.records:
                files[f"data/{section.key}.csv"] = plots.as_csv(section.records)
            advance(1)
    outcome = verdicts.gather(plan, findings, sections)
    files[VERDICTS] = (json.dumps(outcome, indent=1, allow_nan=False) + "\n").encode()
    files[PAGE] = page.render(plan, outcome, sections, images).encode()
    return files
