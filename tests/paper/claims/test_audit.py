"""How evidence becomes a verdict, on made-up claims."""

from dataclasses import FrozenInstanceError

import numpy as np
import pytest

from tnmmf.paper.claims import CLAIMS, Claim, Correction, Evidence, audit


def made_up(value, printed, corrected=None, *, stderr=0.0, kind="misprint", **options):
    fix = None if corrected is None else Correction(kind, "read this.", lambda at: corrected)
    evidence = Evidence("value", value, stderr=stderr)
    return Claim("key", "1", "Words.", lambda setting: evidence, lambda at: printed, fix, **options)


@pytest.mark.parametrize(
    ("claim", "verdict", "correction"),
    [
        (made_up(1, 1), "holds", None),
        (made_up(1, 1, 2), "holds", None),
        (made_up(1, 2), "fails", None),
        (made_up(1, 2, 3), "fails", None),
        (made_up([1, 2], [1, 3], [1, 2]), "holds with a correction", "Misprint: read this."),
        (made_up(1, 2, 1, kind="wrong claim"), "fails", "Wrong claim: read this."),
        (made_up(1j, -1j), "fails", None),
        (made_up(3, 2, relation="≥"), "holds", None),
        (made_up(3, 2, relation="≤"), "fails", None),
        (made_up(3, 4, -1000, relation="≥"), "fails", None),
        (made_up(3, 4, 2.9, relation="≥"), "fails", None),
        (made_up(3, 4, 3, relation="≥"), "holds with a correction", "Misprint: read this."),
        (made_up(1, 1, controls=(lambda: np.nan,)), "fails", None),
        (made_up(1, 1, beyond_reach="a conjecture"), "undecided", None),
        (made_up(1, 2, beyond_reach="a conjecture"), "fails", None),
        (made_up(1, 1.3, stderr=0.1), "holds", None),
        (made_up(1, 1.5, stderr=0.1), "undecided", None),
        (made_up(1, 1.8, stderr=0.1), "fails", None),
        (made_up(1, 1.3, 1, stderr=0.1), "undecided", None),
        (made_up(1, 1.8, 1.5, stderr=0.1), "undecided", None),
        (made_up(1, 1.8, 1.1, stderr=0.1), "holds with a correction", "Misprint: read this."),
    ],
)
def test_verdict(claim, verdict, correction):
    (finding,) = audit(claims=[claim])
    assert (finding.verdict, finding.correction) == (verdict, correction)
    assert ("why undecided" in finding.numbers) == (verdict == "undecided")


def test_numbers_show_the_case_that_is_furthest_off():
    (finding,) = audit(claims=[made_up([1, 2, 3], [1, 2.5, 3.1], [1, 2, 3])])
    assert finding.numbers == {
        "value": 2,
        "printed": 2.5,
        "corrected": 2,
        "values compared": 3,
        "largest gap to printed": 0.5,
        "largest gap to corrected": 0,
    }


@pytest.mark.parametrize("value", [np.nan, [1, np.inf], []])
def test_a_broken_check_gives_no_verdict(value):
    with pytest.raises(ArithmeticError, match="no finite values"):
        audit(claims=[made_up(value, 1)])


def test_advance_is_called_after_each_claim():
    calls = []
    assert len(audit(claims=iter([made_up(1, 1)] * 3), advance=calls.append)) == 3
    assert calls == [1, 1, 1]


def test_claims_are_frozen():
    with pytest.raises(FrozenInstanceError):
        CLAIMS[0].statement = "other words"


@pytest.mark.parametrize(
    ("options", "error", "text"),
    [
        ({"seed": -1}, ValueError, "seed must be at least 0"),
        ({"seed": 0.5}, TypeError, "seed must be an integer"),
        ({"quick": "yes"}, TypeError, "quick must be True or False"),
        ({"claims": ["xi"]}, TypeError, "list of Claim objects"),
        ({"claims": CLAIMS[0]}, TypeError, "list of Claim objects"),
        ({"advance": 1}, TypeError, "advance must be a function"),
    ],
)
def test_bad_arguments(options, error, text):
    with pytest.raises(error, match=text):
        audit(**options)
