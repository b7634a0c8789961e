"""Break the networks on purpose: each claim that rests on them has to fail, or give no verdict."""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import tnmmf
from tnmmf.diagrams.build import bend, beside
from tnmmf.minimal import coupling
from tnmmf.paper.claims import CLAIMS, Setting, audit, controls
from tnmmf.replica import wirings

# Each route to the kernel, and the claims that take it.
KERNELS = {
    ("kernel", "kernel_values"): """circuit-pole infinite-q kernel-gives-proxy kernel-gives-velocity
        inversion four-four-sampled symmetries late-memory decoupling-limit density-recursion""",
    ("expand_kernel",): """infinite-q four-four four-four-stays table remainder gaps-cancel
        time-random needs-translation-symmetry""",
    ("diagram",): """one-one behind-the-wall remainder two-one-at-0 two-one-at-1
        remaining-pairs three-four-ahead mixed-pairs four-four-sampled""",
}


def wrap(patch, names, change, entry="kernel"):
    """Pass the results of these functions through `change`, wherever they were imported."""

    def changed(real):
        def call(*arguments, **options):
            result = real(*arguments, **options)
            other_entry = names == ("diagram",) and arguments[0] != entry
            return result if other_entry else change(result)

        return call

    modules = [module for name, module in sys.modules.items() if name.startswith("tnmmf.")]
    for name in names:
        holders = [module for module in modules if callable(vars(module).get(name))]
        assert holders, f"there is no function {name}"
        for module in holders:
            patch.setattr(module, name, changed(getattr(module, name)))


def no_gate(patch):
    """g and h stay, so a formula that stands in for a network goes unchanged."""
    coupling.GATE_PHASES[:] = 0


def wrong_wiring(patch):
    real, pairs = wirings.bends_of, (("1", "2"), ("1bar", "2bar"))

    def crossed(q, images, site):
        if list(images) != [1, 0]:
            return real(q, images, site)
        return beside(bend(q, (site, a), (site, b)) for a, b in pairs)

    patch.setattr(wirings, "bends_of", crossed)
    patch.setitem(wirings.PAIRINGS, "+", pairs)


def notices(claim):
    try:
        (finding,) = audit(claims=[claim], quick=True)
    except (ArithmeticError, LookupError, ValueError, tnmmf.TooLargeError):
        return True
    return (finding.verdict, finding.correction) == ("fails", None)


def silent_claims(fault):
    """The evidence of each claim that does not notice the fault."""
    fault(pytest.MonkeyPatch())
    silent = [claim for claim in CLAIMS if not notices(claim)]
    return {claim.key: claim.check(Setting(claim.key, 0, True)).value for claim in silent}


@pytest.mark.parametrize("factor", [0, 1.05])
@pytest.mark.parametrize("route", KERNELS, ids=str)
def test_a_zeroed_or_scaled_kernel_is_noticed(monkeypatch, route, factor):
    wrap(monkeypatch, route, lambda kernel: kernel * factor)
    resting = [claim for claim in CLAIMS if claim.key in KERNELS[route].split()]
    assert {finding.verdict for finding in audit(claims=resting, quick=True)} == {"fails"}


@pytest.mark.extras
def test_no_other_claim_takes_a_route_to_the_kernel(monkeypatch):
    for route in KERNELS:
        wrap(monkeypatch, route, lambda kernel: pytest.fail(f"{claim.key} is not listed"))
    for claim in CLAIMS:
        if claim.key not in " ".join(KERNELS.values()).split():
            claim.check(Setting(claim.key, 0, True))


@pytest.mark.extras
@pytest.mark.parametrize("fault", [no_gate, wrong_wiring])
def test_every_claim_whose_evidence_a_fault_changes_notices_it(gathered, fault):
    # In a new process, since networks are cached.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        silent = pool.submit(silent_claims, fault).result()
    changed = [
        key
        for key, value in silent.items()
        if not np.allclose(value, gathered[key].check(None).value, rtol=0, atol=1e-10)
    ]
    assert not changed
    assert "infinite-q" not in silent and len(silent) < 70


def test_the_front_at_infinite_q_is_contracted(monkeypatch):
    (claim,) = (replace(each, controls=()) for each in CLAIMS if each.key == "infinite-q")
    assert not notices(claim)
    wrap(monkeypatch, ("diagram",), lambda diagram: diagram * 1.001, "omega")
    assert notices(claim)


def test_the_controls_name_claims_and_pass():
    for control, keys in controls._NEEDED_BY.items():
        assert control() < 1e-13
        assert {claim.key for claim in CLAIMS if control in claim.controls} == set(keys.split())
