"""The verdicts, and that each of them can come out otherwise."""

import json
import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from tnmmf import haar, theory
from tnmmf.paper.claims import CLAIMS, audit, orders
from tnmmf.paper.claims.layers import chains

KEYS = [claim.key for claim in CLAIMS]
ERRORS = {
    "wrong result": "xi delta-v-s circuit-pole",
    "wrong claim": "range-of-theorems overlapping-rate",
    "consequence": "four-four butterfly-velocity kyk-entries",
    "flawed step": "swap-of-densities memory-time hoelder-step kyk-powers",
    "convention": "theorem-2 touching-rate",
    "misprint": """purity wall-trace memory-from-current memory-at-small-k proxy circuit-current
        order-of-layers theorem-1-as-used kernel-gives-proxy phi-in-the-bra shifted-coupling
        phi-needs-two-decorations projector-insertion otoc-from-projectors end-vectors single-chain
        density-recursion omega-at-large-q projected-end""",
}
KINDS = {key: kind for kind, keys in ERRORS.items() for key in keys.split()}
UNDECIDED = {"theorems-at-any-length", "late-memory", "window", "four-four-sampled"}


def expected(key):
    if key in KINDS:
        return "fails" if KINDS[key] == "wrong claim" else "holds with a correction", KINDS[key]
    return "undecided" if key in UNDECIDED else "holds", None


def judged(claim, **options):
    (finding,) = audit(claims=[claim], **options)
    return finding


def error_for(evidence):
    """2% of the values, or what the claim's own stated uncertainty needs."""
    size = np.abs(np.asarray(evidence.value) + 0.0).max()
    uncertain = np.max(3 * np.asarray(evidence.tolerance) + 20 * np.asarray(evidence.stderr))
    if not np.any(evidence.stderr):
        assert uncertain <= 0.05 * max(size, 1e-6), "the tolerance would hide an error"
    return max(0.02 * size, uncertain, 1e-6)


def test_verdicts(gathered):
    found = {key: judged(claim) for key, claim in gathered.items()}
    assert {key: (f.verdict, f.kind) for key, f in found.items()} == {k: expected(k) for k in KEYS}
    assert all((f.correction is not None) == (key in KINDS) for key, f in found.items())


EQUALITIES = [claim.key for claim in CLAIMS if claim.relation == "="]
# Each printed bound, made just too strong to be true. None is worked out from the evidence.
TOO_STRONG = {
    "four-four-slowest": lambda bound: 1.02 * bound,
    "four-four-fastest": lambda bound: 0.98 * bound,
    "transfer-eigenvalues": lambda bound: 0.98 * bound,
    "theorem-1": lambda power: power + 1,
    "symmetry-factors": lambda bound: bound - 1,
    # The true powers are 4.
    "remainder": lambda power: power + 1.05,
    "independent-scramblers": lambda power: power + 1.05,
    # δv_F is 0.0002/q² at ε = 0.1.
    "symmetry-speeds-up": lambda bound: bound + 0.0003,
}
ORDERS = """one-one behind-the-wall two-one-at-0 two-one-at-1 remaining-pairs three-four-ahead
    mixed-pairs""".split()  # noqa: SIM905


def test_every_inequality_has_a_planted_error():
    refuted_as_printed = {"overlapping-rate", "hoelder-step"}
    assert {*EQUALITIES, *TOO_STRONG, *ORDERS, *refuted_as_printed, "late-memory"} == set(KEYS)


@pytest.mark.parametrize("key", EQUALITIES)
def test_a_planted_error_in_the_formula_fails(gathered, key):
    claim = gathered[key]
    error = error_for(claim.check(None))

    def planted(form):
        return lambda at: np.asarray(form(at)) + error

    fix = claim.correction and replace(claim.correction, form=planted(claim.correction.form))
    finding = judged(replace(claim, printed=planted(claim.printed), correction=fix))
    assert (finding.verdict, finding.correction) == ("fails", None)


@pytest.mark.parametrize("key", TOO_STRONG)
def test_a_bound_that_is_too_strong_fails(gathered, key):
    claim = gathered[key]
    planted = replace(claim, printed=lambda at: TOO_STRONG[key](claim.printed(at)))
    assert judged(planted).verdict == "fails"


@pytest.mark.parametrize("key", ORDERS)
def test_a_small_term_of_too_low_an_order_fails(monkeypatch, key):
    (claim,) = (replace(each, controls=()) for each in CLAIMS if each.key == key)
    for power, verdict in ((claim.printed(None), "holds"), (claim.printed(None) - 1, "fails")):
        planted = SimpleNamespace(terms={power: 1e-9})
        monkeypatch.setattr(orders, "series", lambda *a, planted=planted, **k: planted)
        assert judged(claim).verdict == verdict


def test_a_memory_that_does_not_decay_fails(gathered):
    evidence = gathered["late-memory"].check(None)
    lasting = replace(evidence, value=evidence.at["early"])
    assert judged(replace(gathered["late-memory"], check=lambda _: lasting)).verdict == "fails"


@pytest.mark.parametrize(
    ("key", "factor"),
    [("overlapping-rate", factor) for factor in (-1000, 0.98, 1.02)]
    + [("hoelder-step", factor) for factor in (0.5, 2.5, 1000)],
)
def test_a_wrong_or_empty_correction_of_a_bound_is_not_confirmed(gathered, key, factor):
    claim = gathered[key]
    fix = replace(claim.correction, form=lambda at: factor * claim.correction.form(at))
    finding = judged(replace(claim, correction=fix))
    assert (finding.verdict, finding.correction) == ("fails", None)


@pytest.mark.parametrize("key", EQUALITIES)
def test_a_planted_error_in_one_measured_value_fails(gathered, key):
    claim = gathered[key]
    evidence = claim.check(None)
    value = np.array(evidence.value, dtype=complex)
    value.flat[-1] += 1j * error_for(evidence)
    finding = judged(replace(claim, check=lambda setting: replace(evidence, value=value)))
    assert (finding.verdict, finding.correction) == ("fails", None)


@pytest.mark.parametrize("key", KINDS)
def test_a_claim_printed_right_would_hold(gathered, key):
    claim = gathered[key]
    fix = claim.correction
    mended = replace(claim, printed=fix.form, relation=fix.relation, correction=None)
    assert judged(mended).verdict == "holds"
    assert judged(replace(claim, correction=None)).verdict == "fails"


SEEDED = {"kubo", "hoelder-step", "phi-in-the-bra"}
some_or_all = pytest.mark.parametrize(
    "claims",
    [
        pytest.param([claim for claim in CLAIMS if claim.key in SEEDED], id="some"),
        pytest.param(CLAIMS, id="all", marks=pytest.mark.extras),
    ],
)


@some_or_all
def test_the_same_seed_gives_the_same_numbers_in_any_order(gathered, claims):
    again = audit(quick=True, claims=claims[::-1])[::-1]
    assert [f.as_dict() for f in again] == [judged(gathered[c.key]).as_dict() for c in claims]


@some_or_all
def test_another_seed_changes_numbers_but_not_verdicts(gathered, claims):
    other = audit(seed=12345, quick=True, claims=claims)
    assert [(f.verdict, f.kind) for f in other] == [expected(claim.key) for claim in claims]
    changed = {f.claim.key for f in other if f.numbers != judged(gathered[f.claim.key]).numbers}
    assert changed >= SEEDED


@pytest.mark.extras
def test_the_full_audit_decides_the_sampled_claim():
    wanted = ["theorem-1-as-used", "theorem-3", "four-four-sampled", "otoc-from-projectors"]
    found = audit(claims=[claim for claim in CLAIMS if claim.key in wanted])
    assert [f.kind for f in found] == ["misprint", None, "consequence", "misprint"]
    assert found[1].numbers["values compared"] == 16**3


def test_findings_are_strict_json_and_samples_carry_their_error_and_seed(gathered):
    for claim in gathered.values():
        entry = judged(claim, seed=7).as_dict()
        assert json.loads(json.dumps(entry, allow_nan=False)) == entry
        assert all(type(value) in (int, float, str) for value in entry["numbers"].values())
        evidence = claim.check(None)
        assert evidence.cases is None or len(evidence.cases) == np.size(evidence.value)
        if np.any(evidence.stderr):
            assert entry["numbers"]["seed"] == 7
            assert entry["numbers"]["standard error"] > 0


def test_claims_cover_the_paper_in_order():
    places = [claim.place for claim in CLAIMS]
    assert len(set(KEYS)) == len(KEYS)
    assert places == sorted(places)
    assert {place[0] for place in places} == set("234567ABCDE")


def test_the_errata_page_names_every_error_and_nothing_else():
    page = (Path(__file__).parents[3] / "docs" / "errata.md").read_text(encoding="utf-8")
    errors = page[: page.index("## What holds")]
    named = set(re.findall(r"`([a-z0-9-]+)`", errors)) & set(KEYS)
    assert named == {claim.key for claim in CLAIMS if claim.correction}


def test_the_two_fronts_differ_by_far_more_than_the_tolerance(gathered):
    evidence = gathered["mirrored-fronts"].check(None)
    assert evidence.notes["gap to the right front of H"] > 100 * evidence.tolerance


@pytest.mark.parametrize("eps", [0.1, 0.4, 0.6])
def test_contracted_chains_agree_with_the_closed_forms(eps):
    assert chains(eps).f() == pytest.approx(theory.f(eps), rel=1e-9)
    overlapping = 2 * theory.g(eps) ** 2 * chains(eps).overlapping(9)
    assert overlapping == pytest.approx(theory.d21(eps, 9), rel=1e-9)


def test_the_hoelder_bound_fails_in_closed_form():
    # At q = 2, ⟨Z Z(1)⟩ is a cosine that is uniform on [−1, 1].
    second, fourth = (haar.average_correlators(*[(0, 1)] * p, q=2) for p in (2, 4))
    assert (second, fourth) == (Fraction(1, 3), Fraction(1, 5))
    assert fourth**2 > second**3
