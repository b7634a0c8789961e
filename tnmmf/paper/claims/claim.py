"""A claim, the evidence that its check gathers, and the verdict that follows from the two."""

import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tnmmf.paper import verdict as rule

Verdict = Literal["holds", "holds with a correction", "fails", "undecided"]
Kind = Literal[
    "wrong result", "wrong claim", "consequence", "flawed step", "convention", "misprint"
]
Relation = Literal["=", "≥", "≤"]
Form = Callable[[SimpleNamespace], Any]
Number = int | float | str
# Returns how far a network is from a value that is known.
Control = Callable[[], float]


@dataclass(frozen=True)
class Setting:
    """What a check may depend on.

    Parameters
    ----------
    key : str
        The claim's short name.
    seed : int
        Fixes the random numbers, together with `key`.
    quick : bool
        Check fewer cases and draw fewer samples.
    """

    key: str
    seed: int = 0
    quick: bool = False

    def generator(self) -> np.random.Generator:
        """Random numbers of this claim's own, whichever other claims are checked."""
        return np.random.default_rng([self.seed, zlib.crc32(self.key.encode())])


@dataclass(frozen=True)
class Evidence:
    """Values found without the paper's formula.

    Parameters
    ----------
    label, value : str, number or array
        What was computed, in words, and the result.
    at : dict
        The arguments at which the formula is to be taken.
    cases : list of str, optional
        A name for each entry of `value`.
    tolerance, stderr : float or array
        The room for rounding and for known systematic errors; the standard error of a sampled
        value.
    notes : dict
        Further numbers to report, by name.
    """

    label: str
    value: Any
    at: Mapping[str, Any] = field(default_factory=dict)
    cases: Sequence[str] | None = None
    tolerance: ArrayLike = 1e-9
    stderr: ArrayLike = 0.0
    notes: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Correction:
    """What to read in place of the printed form, and how much the difference matters.

    A "wrong claim" is one whose right form says something else: if that is confirmed, the claim
    fails. A "wrong result" changes a number that a reader would quote, and a "consequence" is the
    same error met again. The other kinds leave the paper's results as they are.

    Parameters
    ----------
    kind, text : str
        The kind of error, and the right form in words.
    form : callable
        The right form, as a function of the evidence's arguments.
    relation : {"=", "≥", "≤"}
        How the evidence should stand to it, whatever the claim's own relation. A bound is confirmed
        only if it comes within a factor of 2 of some value, since a loose one says nothing.
    """

    kind: Kind
    text: str
    form: Form
    relation: Relation = "="


@dataclass(frozen=True)
class Claim:
    """One statement of arXiv:2111.08727, with the check that decides it.

    Attributes
    ----------
    key, place, statement : str
        A short name, the paper's section, and what it says there, in our words.
    check : callable
        Takes a `Setting` and returns `Evidence`.
    printed : callable
        The paper's form, as a function of the evidence's arguments.
    correction : Correction or None
        The form to try if the printed one disagrees.
    relation : {"=", "≥", "≤"}
        How the evidence should stand to the form.
    beyond_reach : str or None
        Why agreement cannot settle the claim, as for a conjecture. Disagreement still refutes it.
    method : str
        How we test the statement, where that takes a step which the paper does not print.
    controls : tuple of callable
        Each returns the distance of a network from a known value. Unless all are zero to rounding
        error, the claim fails without being checked.
    """

    key: str
    place: str
    statement: str
    check: Callable[[Setting], Evidence] = field(repr=False)
    printed: Form = field(repr=False)
    correction: Correction | None = field(default=None, repr=False)
    relation: Relation = "="
    beyond_reach: str | None = field(default=None, repr=False)
    method: str = field(default="", repr=False)
    controls: tuple[Control, ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class Finding:
    """The verdict on one claim, and the numbers behind it.

    Attributes
    ----------
    claim : Claim
        The statement that was checked.
    verdict : {"holds", "holds with a correction", "fails", "undecided"}
        The outcome.
    correction : str or None
        The right form, only where the printed one was refuted and this one confirmed.
    numbers : dict
        The values that were compared, by name.
    """

    claim: Claim
    verdict: Verdict
    correction: str | None
    numbers: Mapping[str, Number]

    @property
    def kind(self) -> Kind | None:
        """The kind of error that `correction` mends, such as "wrong result" or "misprint"."""
        return self.claim.correction.kind if self.correction and self.claim.correction else None

    def as_dict(self) -> dict[str, Any]:
        """The finding as plain values that strict JSON can hold."""
        return {
            "key": self.claim.key,
            "place": self.claim.place,
            "statement": self.claim.statement,
            "method": self.claim.method,
            "verdict": self.verdict,
            "kind": self.kind,
            "correction": self.correction,
            "numbers": dict(self.numbers),
        }


def claim(
    place: str,
    statement: str,
    printed: Form,
    correction: Correction | None = None,
    *,
    relation: Relation = "=",
    beyond_reach: str | None = None,
    method: str = "",
) -> Callable[[Callable[[Setting], Evidence]], Claim]:
    """Turn a check into a claim, whose key is the function's name."""

    def build(check: Callable[[Setting], Evidence]) -> Claim:
        key = check.__name__.replace("_", "-")
        return Claim(
            key, place, statement, check, printed, correction, relation, beyond_reach, method
        )

    return build


def judge(claim: Claim, setting: Setting) -> Finding:
    """Run the check, and compare its values with the printed form and then the corrected one."""
    evidence = claim.check(setting)
    printed = _Comparison(evidence, claim.printed, claim.relation)
    fix = claim.correction
    corrected = None if fix is None else _Comparison(evidence, fix.form, fix.relation)
    verdict: Verdict = "undecided"
    text = None
    if printed.agrees:
        # Samples that fit both of two different forms have not told them apart.
        blurred = printed.sampled and corrected is not None and not corrected.contradicts
        verdict = "undecided" if claim.beyond_reach or blurred else "holds"
    elif printed.contradicts:
        if fix is None or corrected is None or corrected.contradicts or corrected.loose:
            verdict = "fails"
        elif corrected.agrees:
            verdict = "fails" if fix.kind == "wrong claim" else "holds with a correction"
            text = f"{fix.kind.capitalize()}: {fix.text}"
    numbers = _numbers(evidence, printed, corrected, setting)
    if verdict == "undecided":
        numbers["why undecided"] = claim.beyond_reach or "too few samples to tell"
    return Finding(claim, verdict, text, numbers)


class _Comparison:
    """How far each value of the evidence is from one form."""

    def __init__(self, evidence: Evidence, form: Form, relation: Relation) -> None:
        self.relation, self._shape = relation, np.shape(evidence.value)
        self.value, self.stderr = self._flat(evidence.value), self._flat(evidence.stderr)
        self.form = self._flat(form(SimpleNamespace(**evidence.at)))
        self.tolerance = self._flat(evidence.tolerance)
        if not self.value.size or not np.isfinite([self.value, self.stderr, self.form]).all():
            raise ArithmeticError(f"the check of {evidence.label} gave no finite values")
        difference = self.value - self.form
        signed = {"=": np.abs(difference), "≥": -difference, "≤": difference}[relation]
        self.gap = np.real(signed)
        excess = self.gap - self.tolerance
        self.sampled = bool(self.stderr.any())
        # Evidence does not count its samples, so it gets the margin of the fewest that can reject.
        outcomes = {
            rule.judge(max(gap, 0), stderr, 0, samples=rule.LEAST_SAMPLES)
            for gap, stderr in zip(excess.tolist(), self.stderr.tolist(), strict=True)
        }
        self.agrees, self.contradicts = outcomes == {"agrees"}, "differs" in outcomes
        smaller = np.minimum(np.abs(self.value), np.abs(self.form))
        self.loose = relation != "=" and bool((-self.gap > smaller + self.tolerance).all())
        # Where all agree to rounding, the largest value says more than the largest error.
        exact = relation == "=" and self.gap.max() < 1e-11
        self.worst = int(np.argmax(np.abs(self.value).round(9) if exact else excess.round(11)))

    def _flat(self, values: ArrayLike) -> NDArray[Any]:
        return np.broadcast_to(np.asarray(values) + 0.0, self._shape).ravel()


def _numbers(
    evidence: Evidence, printed: _Comparison, corrected: _Comparison | None, setting: Setting
) -> dict[str, Number]:
    """One telling case in full, and the largest gap over all cases."""
    n = printed.worst
    label = evidence.label if evidence.cases is None else f"{evidence.label}, {evidence.cases[n]}"
    numbers = {label: shown(printed.value[n])}
    if printed.sampled:
        numbers |= {"standard error": shown(printed.stderr[n]), "seed": setting.seed}
    bound = {"=": "", "≥": " lower bound", "≤": " upper bound"}
    forms = {"printed": printed} | ({} if corrected is None else {"corrected": corrected})
    numbers |= {name + bound[each.relation]: shown(each.form[n]) for name, each in forms.items()}
    if printed.value.size > 1:
        numbers["values compared"] = printed.value.size
        for name, each in forms.items():
            gap = "largest gap to" if each.relation == "=" else "largest excess over"
            numbers[f"{gap} {name}"] = shown(max(each.gap.max(), 0.0), digits=2)
    if printed.tolerance[n] > 1e-8:
        # Tolerances differ by case, so show the one that goes with the largest gap.
        numbers["tolerance"] = shown(printed.tolerance[printed.gap.argmax()], digits=2)
    return numbers | {
        name: value if isinstance(value, str | int) else shown(value)
        for name, value in evidence.notes.items()
    }


def shown(value: Any, digits: int = 6) -> Number:
    """A number to a few digits and without rounding noise; text if it is complex."""
    real, imaginary = (
        float(f"{part:.{digits}g}") if abs(part) > 1e-12 else 0.0
        for part in (np.real(value), np.imag(value))
    )
    return f"{real:g}{imaginary:+g}i".replace("-", "−") if imaginary else real
