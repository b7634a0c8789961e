"""What the quantity of each entry is called, and what each parameter means."""

import re
from string import Template

from tnmmf.diagrams import Diagram
from tnmmf.drawing import latex

# LaTeX, in which $name stands for a parameter. An entry that is left out has a symbol of its own,
# or stands in an equation between diagrams.
_QUANTITIES = {
    "density-superoperator": r"\langle O|W^{$x}|O\rangle",
    "density-bent": r"\langle O|W^{$x}|O\rangle",
    "density": r"\langle O|W^{$x}|O\rangle",
    "operator-pair": r"|A\boxtimes B\rangle",
    "inner-product": r"\langle C\boxtimes D|A\boxtimes B\rangle",
    "right-density": r"|W^{$x}\rangle",
    "domain-wall": r"|F^{$x}\rangle",
    "hamiltonian-current": r"|J^{$x}\rangle",
    "current": r"|J^{$x}\rangle",
    "floquet-layer": "U",
    "gate": r"\exp(-\mathrm{i}\varepsilon Z\otimes Z)",
    "conjugate-gate": r"\exp(+\mathrm{i}\varepsilon Z\otimes Z)",
    "wall-bricks": r"\langle F^{$x}|\mathcal{B}",
    "omega": r"\langle F^0|(\mathcal{B}-1)|F^{$x}\rangle",
    "time-ordered-correlator": r"\langle Z\Gamma_1Z($t)(\Gamma_{\bar1})^\dagger\rangle",
    "correlator": r"\langle $times\rangle",
    "correlator-product": r"\langle $times\rangle\langle $others\rangle^*",
    "otoc": r"\mathrm{OTOC}",
    "otoc-contour": r"\mathrm{OTOC}",
    "decoration-coefficient": r"C_\Gamma",
    "projected-state": r"QL|F^0\rangle",
    "fast-state": r"|$which\rangle",
    "overlap": r"\langle $bra|$ket$when\rangle",
    "decorated-overlap": r"\langle $bra|\Gamma|$ket$when\rangle",
    "decorated-wiring": r"\langle $sign|\Gamma",
    "kernel": "D^{$a,$b}($x,$t)",
    "decorated-kernel": r"D_\Gamma^{$a,$b}($x,$t)",
    "four-four-decorated": r"\mathbb{E}[D_\Gamma^{4,4}(0,$t)]",
    "four-four-average": r"\mathbb{E}[D^{4,4}(0,$t)]",
    "t-plus": "T_+",
    "t-minus": "T_-",
    "xi": r"\langle\mathcal{C}_{$i\bar$j}|\mathcal{T}|\mathcal{C}_{$i\bar$j}\rangle",
    "contour-delta": r"\delta(\Gamma_1,\Gamma_{\bar1})",
    "otoc-delta": r"\delta(\Gamma_1(\Gamma_{\bar2})^\dagger\Gamma_2(\Gamma_{\bar1})^\dagger,1)",
    "otoc-average": r"\mathbb{E}[\mathrm{OTOC}]",
    "selected-otoc": r"\mathrm{OTOC}_{\tau=$tau}\times\mathrm{constraints}",
    "crossing-sum": r"\sum_m[-]\ldots[0]_m\ldots[+]",
    "sandwiched-layer": "[$pattern]",
    "m": "M($t)",
    "m-minus": "M_-($t)",
    "m-plus": "M_+($t)",
    "dressed-otoc": r"\lambda($tau)",
    "six-site-example": "(5,3,6,2,8,7)",
    **dict.fromkeys(("otoc-pair", "type-1", "type-2"), "($steps)"),
    "otoc-pair-sum": r"\mathbb{E}[\sum_{x\geq2}D^{2,1}(x,$t)]/g^2",
    "otoc-product": r"\mathrm{OTOC}^{(0)}\,\mathrm{OTOC}^{(1)}",
    "otoc-product-average": r"\mathbb{E}[\mathrm{OTOC}^{(0)}\,\mathrm{OTOC}^{(1)}]",
    "super-leg-overlap": r"\mathrm{Tr}(R^{$which}\Gamma^\dagger R^{$which}\Gamma')/q^4",
    "chain": "C_{$ends}($n)",
    "basis-overlap": r"\langle $bra|$ket\rangle",
    "transfer-element": r"\langle $bra|$operator|$ket\rangle",
    "two-site-kernel": r"D^{4,4}_{\mathrm{sandwiched}}(0,$t)",
    "two-contours": "D_2($t)_{$i$j}",
    "scramblers": r"\mathcal{V}",
    "two-contour-average": r"\mathbb{E}[D_2^{4,4}(0,$t)]",
    "kyk": r"\langle $bra|\Pi Y\Pi|$ket\rangle",
}
_IN_LATEX = (
    (r"^phi(.)$", r"\\varphi_\1"),
    (r"^([ZK])([+-])$", r"\1^\2"),
    (r"^([MT])([+-])$", r"\1_\2"),
    (r"^T$", r"\\mathcal{T}"),
    (r"^([SA])(\d)(\d)bar$", r"\1_{\2\\bar\3}"),
    (r"^([SA])(\d\d)$", r"\1_{\2}"),
    (r"^perp$|(?<![a-z])p(?![a-z])", r"{\\perp}"),
)

_MEANINGS = {
    "q": "the dimension of a site",
    "eps": "the coupling ε between neighbouring sites",
    "ensemble": "which scramblers are the same: floquet, time-random, space-random or independent",
    "seed": "chooses the random matrices",
    "sites": "the length of the chain",
    "x": "the site after which the wall stands",
    "t": "the time, in periods",
    "a": "the fast state on the left, 1 to 4",
    "b": "the fast state on the right, 1 to 4",
    "cut": "the site after which the left state's wall stands",
    "bits": "a bit for each layer and leg, with / between sites; a 1 at place n puts Z(n) there",
    "times": "the time of each Z, in order",
    "others": "the times of the second correlator",
    "sign": "the wiring, + or -",
    "bra": "the state on the left",
    "ket": "the state on the right",
    "which": "the super-leg, A or B",
    "i": "the forward leg, 1 or 2, of the contour on site 0",
    "j": "the forward leg, 1 or 2, of the contour on site 1",
    "tau": "the length of the OTOC, in periods",
    "pattern": "how each site is closed: + - 0 or p (for ⊥); a dot leaves it open",
    "operator": "a matrix on the whole chain; by default a random one",
    "H": "a Hermitian matrix; by default a random one",
    **dict.fromkeys("ABCD", "a q×q matrix; by default a random one"),
    "moved": "whether the matrix has been moved to the barred leg",
    "conjugate": "whether to take the gate of a barred leg",
    "terms": "whether to write it as a sum of decorations",
    "layer": "the time of the layer",
    "r": "the site that carries the projectors, from 2 to x − 1",
    "last": "whether the OTOC is on the last site, x, rather than on site 1",
    "start": "the time at which the OTOC starts",
    "double": "whether the wall moves by two sites in the last layer",
    "collapsed": "whether to leave out the sites that the wirings absorb",
    "s": "the number of layers in which the two OTOCs overlap",
    "n": "the number of transfer matrices in the chain",
    "ends": "+ for M₊ at one end and - for M₋ at the other; M where there is no sign",
}
_BASIS = "one of 1, 4, S11bar, S12bar, S12, A11bar, A12bar and A12"
_SITE_STATES = "one of + - 0 perp phi+ phi- Z+ Z- K+ K-"
# Where a parameter means something else: (entries, parameters, meaning).
_EXCEPTIONS = (
    ("density density-bent density-superoperator right-density", "x", "where the operator ends"),
    ("kernel decorated-kernel", "x", "how far the right state's wall is from the left one's"),
    ("blocked-kernel blocked-kernel-absorbed", "x", "how far apart the two walls are"),
    ("kernel", "sites", "the length of an open chain; by default the chain is infinite"),
    ("floquet-layer doubled-layer scramblers", "t", "the number of the layer"),
    ("averaged-overlap", "t", "the number of layers M before and after the overlap"),
    ("otoc-pair type-1 type-2", "times", "the layer in which the wall passes each site 1…x"),
    ("sandwiched-decoration", "pattern", "how each layer is closed: + - 0 or p (for ⊥)"),
    ("fast-state", "which", "the fast state, 1 to 4"),
    ("basis-state transfer-element", "which bra ket", _BASIS),
    ("basis-overlap", "bra ket", f"{_BASIS}, or M, M+ or M-"),
    ("overlap decorated-overlap", "bra ket", _SITE_STATES),
    ("kyk", "bra ket", "one of S, A, + and -"),
    ("permuted-transfer", "operator", "M, M+, M- or T (for 𝒯)"),
    ("transfer-element", "operator", "U, T+, T- or T (for 𝒯)"),
)


def quantity(entry: Diagram) -> str | None:
    """The name of what an entry is, as a label, if it needs one."""
    if entry.name not in _QUANTITIES:
        return None
    shown = {key: _in_latex(value) for key, value in entry.parameters.items()}
    # A ket that holds a Z has it at the time t.
    timed = shown.get("t", "0") != "0" and re.match("phi|Z|K", str(entry.parameters.get("ket")))
    shown["when"] = f"({shown['t']})" if timed else ""
    shown["steps"] = ",".join(re.findall(r"\d+", shown.get("times", "")))
    return latex(Template(_QUANTITIES[entry.name]).substitute(shown))


def meaning(entry: str, parameter: str) -> str:
    """A few words on what a parameter of an entry is."""
    for entries, parameters, text in _EXCEPTIONS:
        if entry in entries.split() and parameter in parameters.split():
            return text
    return _MEANINGS[parameter]


def _in_latex(value: object) -> str:
    if isinstance(value, tuple | list | range):
        return "".join(f"Z({time})" for time in value) or "1"
    text = str(value) if isinstance(value, str) or hasattr(value, "__index__") else ""
    for pattern, replacement in _IN_LATEX:
        text = re.sub(pattern, replacement, text)
    return text
