"""A run with a handful of circuits for the page, and a real quick run for its statistics."""

import csv
import io
import json
import re
from contextlib import redirect_stdout
from dataclasses import replace
from functools import partial
from html.parser import HTMLParser
from pathlib import Path
from types import SimpleNamespace

import matplotlib
import numpy as np
import pytest

import tnmmf
from tnmmf import theory
from tnmmf.cli.main import main
from tnmmf.paper.claims import CLAIMS, audit
from tnmmf.paper.report import build, findings, page, plots, samples, sections, verdicts
from tnmmf.paper.report.folder import RECORD
from tnmmf.paper.report.sizes import EPS, SampleSizes

SAMPLE = Path(__file__).parents[2] / "data" / "verdicts_v1.json"
PAPER = "https://arxiv.org/abs/2111.08727"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data.replace("\N{NO-BREAK SPACE}", " ")

    def values(self, attribute):
        return [found[attribute] for _, found in self.tags if attribute in found]


def make_small(patch, audited):
    """Four circuits of each kind, empty figures, and the findings of `audited`."""
    patch.setattr(SampleSizes, "_choose", lambda plan, quick, full: min(quick, 4))
    patch.setattr(SampleSizes, "scan_t", 2)
    patch.setattr(build, "audit", audited)
    patch.setattr(plots, "draw", lambda plot: None)
    patch.setattr(plots.plot_style, "as_bytes", lambda figure, kind: b"")


@pytest.fixture(scope="module")
def run(tmp_path_factory, gathered):
    with pytest.MonkeyPatch.context() as patch:
        make_small(patch, partial(audit, claims=gathered.values()))
        return run_in(tmp_path_factory.mktemp("small"))


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    return run_in(tmp_path_factory.mktemp("real"))


def run_in(folder):
    """Run the command, and keep what passed through it."""
    run = SimpleNamespace(folder=folder, out=io.StringIO())
    (run.folder / "notes.txt").write_text("mine")
    collect, render = samples.collect, page.render

    def collect_and_keep(plan, advance):
        run.steps, run.circuits = [], plan.circuits
        run.samples = collect(plan, run.steps.append)
        return run.samples

    def render_and_keep(plan, outcome, built, images):
        run.sections, run.images = built, images
        return render(plan, outcome, built, images)

    with pytest.MonkeyPatch.context() as patch, redirect_stdout(run.out):
        patch.setattr(samples, "collect", collect_and_keep)
        patch.setattr(page, "render", render_and_keep)
        main(["reproduce", "--quick", "--json", "-o", str(run.folder)])
    run.verdicts = json.loads((run.folder / "verdicts.json").read_text())
    run.html = (run.folder / "index.html").read_text(encoding="utf-8")
    run.page = Page(run.html)
    run.plots = [plot for section in run.sections for plot in section.plots]
    return run


def answers(section):
    return [question.answer for question in section.questions]


def test_the_files_are_those_that_were_reserved(run):
    found = {item.relative_to(run.folder).as_posix() for item in run.folder.rglob("*.*")}
    assert found == {*build.FILES, RECORD, "notes.txt"}
    assert json.loads(run.out.getvalue()) == run.verdicts
    assert sum(run.steps) == run.circuits


def test_the_page_loads_nothing_and_its_links_work(run):
    assert all(source.startswith("data:") for source in run.page.values("src"))
    assert "script" not in dict(run.page.tags) and not re.search(r"url\(|@import", run.page.text)
    ids = run.page.values("id")
    assert len(ids) == len(set(ids))
    for target in set(run.page.values("href")) - {"data:,", PAPER}:
        assert target[1:] in ids if target[0] == "#" else (run.folder / target).is_file()


def test_the_page_shows_every_claim_diagram_and_version(run):
    assert {f"claim-{claim.key}" for claim in CLAIMS} <= set(run.page.values("id"))
    cited = {key for section in run.sections for key in section.claims.split()}
    assert cited <= {claim.key for claim in CLAIMS}
    assert sum(run.verdicts["claim_counts"].values()) == len(CLAIMS)
    assert all(section.pictures and section.questions for section in run.sections)
    drawn = sum(tag == "svg" for tag, _ in run.page.tags)
    assert drawn == sum(len(section.pictures) for section in run.sections)
    pictures = [
        page._picture(each).partition("<figcaption")[0] for each in run.sections[-2].pictures
    ]
    floquet = replace(run.sections[-2].pictures[0], parameters={})
    assert run.sections[-2].key == "space-random" and pictures[0] not in page._picture(floquet)
    for words in ("--seed 0 --quick", f"tnmmf {tnmmf.__version__}", f"numpy {np.__version__}"):
        assert words in run.page.text


@pytest.mark.extras
def test_the_corrections_and_our_results_pass_and_the_misprints_do_not(real):
    assert verdicts.doubts(real.verdicts) == [] and "did not pass" not in real.page.text
    for plot in real.plots:
        assert (real.folder / f"figures/{plot.name}.pdf").read_bytes().startswith(b"%PDF")
        assert (real.folder / f"figures/{plot.name}.png").read_bytes().startswith(b"\x89PNG")
    refuted = [check["section"] for check in real.verdicts["checks"] if check["answer"] == "no"]
    assert refuted == ["table", "velocity", "overlap", "late-times"]


@pytest.mark.parametrize(
    ("section", "name", "factor"),
    [
        (sections.table, "kernel_coefficients", 1.001),
        (sections.velocity, "delta_v_s", 1.001),
        (sections.overlap, "f", 1.03),
        (sections.crossover, "crossover_kernel", 1.001),
        (sections.independent, "delta_v_independent", 1.02),
    ],
)
def test_a_planted_error_is_found(run, monkeypatch, section, name, factor):
    right = getattr(theory, name)
    monkeypatch.setattr(theory, name, lambda *a, **options: factor * right(*a, **options))
    monkeypatch.setattr(SampleSizes, "scan_t", 2)
    questions = section.build(run.samples).questions
    assert "no" in [question.answer for question in questions if question.subject != "printed"]


@pytest.mark.extras
@pytest.mark.parametrize(
    ("name", "factor"), [("velocity_variance", 2), ("diffusion_constant", 1.01)]
)
def test_an_error_withholds_the_yes_where_the_remainder_is_not_known(
    real, monkeypatch, name, factor
):
    right = getattr(theory, name)
    monkeypatch.setattr(theory, name, lambda *a, **options: factor * right(*a, **options))
    assert answers(sections.constants.build(real.samples)).count("undecided") == 2


@pytest.mark.extras
@pytest.mark.parametrize("factor", [0, -1])
@pytest.mark.parametrize("name", ["table", "velocity", "decay", "limit", "ensembles", "constants"])
def test_a_zeroed_or_negated_kernel_is_noticed(real, name, factor):
    kernels = [
        replace(each, kernels=factor * each.kernels, noise=factor * each.noise)
        for each in real.samples.kernels
    ]
    questions = getattr(sections, name).build(replace(real.samples, kernels=kernels)).questions
    assert {each.answer for each in questions if "sampled" in each.numbers} - {"yes"}


def test_the_first_screen_names_the_paper_and_gives_the_conclusion(run):
    header = Page(run.html[run.html.index("<header>") : run.html.index("</header>")])
    assert PAPER in header.values("href")
    assert "McCulloch" in header.text and "von Keyserlingk" in header.text
    first, second, _ = run.verdicts["headlines"]
    assert "main conclusions hold" in first and "6.9 times too large" in second
    assert [tag for tag, _ in header.tags if tag in ("table", "img")] == ["table", "img"]
    assert header.values("class").count("marked") == 2 * 4
    assert "a point agrees if it is within 4 of them. Joined points share" in header.text
    assert "leaves out the distance x = 1" in header.text


def test_findings_are_counted_once_and_ranked(run):
    grave = {c["key"] for c in run.verdicts["claims"] if (c["kind"] or "").startswith("wrong")}
    assert run.verdicts["findings"] == list(findings.ERRATA) and set(findings.ERRATA) == grave
    tones = [name.split()[1] for name in run.page.values("class") if name.startswith("finding ")]
    assert tones == ["bad", "mended", "mended", "open", "open"]
    counts = re.findall(r"\d+", findings.tally(run.verdicts["claims"]))
    assert sum(map(int, counts[1:])) == int(counts[0]) == len(CLAIMS)


@pytest.mark.parametrize(
    ("key", "verdict"), [("table", "undecided"), ("omega", "fails"), ("xi", "holds")]
)
def test_the_conclusion_is_withdrawn_if_the_audit_does_not_bear_it_out(run, key, verdict):
    change = {"verdict": verdict, "correction": None}
    claims = [each | change if each["key"] == key else each for each in run.verdicts["claims"]]
    assert "no conclusion" in findings.conclusion(claims, 0)[0]


def test_the_closed_page_is_short_and_its_formulas_are_typeset(run):
    closed = re.sub(r"(?s)</summary>.*?</details>|<style>.*?</style>", "", run.html)
    assert len(Page(closed).text.split()) < 1500
    assert "mfrac" in dict(run.page.tags) and "\\" not in run.page.text


@pytest.mark.extras
def test_the_circuits_of_another_ensemble_are_told_apart(real):
    def swapped(circuits):
        if circuits.draw.ensemble != "space-random":
            return circuits
        other = real.samples.of("time-random", circuits.draw.q)
        return replace(other, draw=other.draw._replace(ensemble="space-random"))

    wrong = replace(real.samples, kernels=list(map(swapped, real.samples.kernels)))
    assert answers(sections.ensembles.build(wrong)) == ["no"]
    assert answers(sections.space_random.build(wrong))[-1] == "no"


def test_a_failed_check_of_ours_reaches_the_first_screen(run):
    first, *rest = run.sections
    failed = [replace(question, answer="no") for question in first.questions]
    outcome = verdicts.gather(run.samples.plan, [], [replace(first, questions=failed), *rest])
    html = page.render(run.samples.plan, outcome, run.sections, run.images)
    header = Page(html[html.index("<header>") : html.index("</header>")]).text
    for summary in (header, " ".join(verdicts.as_text(outcome).split())):
        assert "no conclusion" in summary and "Do the corrected formulas give it?" in summary


def test_text_in_a_claim_stays_text(run):
    text = '<script>alert("&")</script>'
    claim = dict.fromkeys(("key", "place", "statement", "correction", "kind"), text)
    claim |= {"method": text, "verdict": "fails", "kind": "misprint", "numbers": {text: text}}
    outcome = run.verdicts | {"claims": [claim]}
    shown = Page(page.render(run.samples.plan, outcome, run.sections, run.images))
    assert "script" not in dict(shown.tags) and text in shown.text


def test_figures_have_labels_legends_and_error_bars(run):
    for plot in run.plots:
        figure = plots.draw(plot)
        (axes,), (legend,) = figure.axes, figure.legends
        assert axes.get_xlabel() and axes.get_ylabel()
        assert len(legend.get_texts()) == len(plot.curves) > 1
        with_bars = [series for series in plot.curves if series.style == "sampled"]
        assert len(axes.containers) == len(with_bars)
        assert all((series.columns[2] > 0).all() for series in with_bars)
        looks = [(series.style, series.colour) for series in plot.curves]
        assert len(looks) == len(set(looks))
        box = legend.get_window_extent()
        assert box.x0 >= 0 and box.x1 <= figure.bbox.x1 and box.y0 >= axes.bbox.y1


def test_the_csv_holds_the_plotted_numbers(run):
    with (run.folder / "data/d44.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    exact = [float(row["y"]) for row in rows if row["series"] == "exact average"]
    np.testing.assert_allclose(exact, -theory.d44(EPS, np.arange(1, 5)), rtol=1e-12)
    found = next(row for row in rows if row["series"].startswith("sampled"))
    options = {"pairs": [(4, 4)], "x": 0, "samples": run.samples.of("floquet", 32).draw.samples}
    again = tnmmf.average_kernel(q=32, eps=EPS, t_max=1, **options)
    assert float(found["y"]) == pytest.approx(-(32**2) * again.sum_abxt.item())
    assert float(found["error"]) == pytest.approx(32**2 * again.sum_abxt_stderr.item())


def test_figures_ignore_the_users_style_and_repeat_to_the_byte(run):
    plot = run.plots[0]
    first = plots.render(plot)
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        again = plots.render(plot)
        assert matplotlib.rcParams["font.size"] == 30
    assert again == first
    assert first["pdf"].startswith(b"%PDF") and first["png"].startswith(b"\x89PNG")


@pytest.mark.extras
def test_the_seed_alone_decides_the_numbers(monkeypatch):
    make_small(monkeypatch, lambda **options: seeds.append(options["seed"]) or [])
    seeds = []
    first, second, other = (build.compute(SampleSizes(seed, True), False) for seed in (5, 5, 6))
    assert first == second and seeds == [5, 5, 6]
    changed = {Path(name).stem for name in first if first[name] != other[name]}
    exact = {"f", "f-limits", "crossover", "independent"}
    assert changed >= {*sections.PLOTS, "table"} - exact and not changed & exact


def test_version_1_of_the_verdicts_still_prints():
    assert "ξ = (1 + g)² − ihg" in repr(build.Report(Path(), json.loads(SAMPLE.read_text())))


def test_the_verdicts_keep_the_stored_format(run):
    stored = json.loads(SAMPLE.read_text())
    assert stored["format_version"] == run.verdicts["format_version"]
    assert stored.keys() <= run.verdicts.keys()
    for part in ("claims", "checks", "circuits"):
        assert all(stored[part][0].keys() <= item.keys() for item in run.verdicts[part])
    for part in ("claim_counts", "own_check_counts"):
        assert stored[part].keys() == run.verdicts[part].keys()
