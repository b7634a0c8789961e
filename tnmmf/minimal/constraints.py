"""Delta constraints on decorations, imposed layer by layer (arXiv:2111.08727, appendix B).

Each diagram here is 1 where its constraint holds and 0 where it does not, for every V.
"""

from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import identity
from tnmmf.minimal.decorations import Bits, BitTable, count_layers, decoration_layers, parse_bits
from tnmmf.minimal.model import MinimalModel, require_model
from tnmmf.minimal.sandwiches import OPEN, parse_pattern, sandwich
from tnmmf.replica.joining import join
from tnmmf.support import checks


def one_site(bits: Bits) -> BitTable:
    """Check bit strings that must decorate a single site."""
    table = parse_bits(bits)
    if len(table) != 1:
        raise ValueError(f"bits must decorate one site here, but it has {len(table)}")
    return table


def sandwiched_decoration(model: MinimalModel, bits: Bits, pattern: str) -> Diagram:
    """The product over one site's layers Γ(t), each sandwiched by mark t of `pattern`."""
    table = one_site(bits)
    layers = decoration_layers(model, table)
    marks = parse_pattern(pattern) if pattern != "" else ""
    if len(marks) != len(layers):
        raise ValueError(
            f"pattern {pattern!r} has length {len(marks)}, but the bit strings have length "
            f"{len(layers)}; it needs one mark for each layer"
        )
    if OPEN in marks:
        raise ValueError(f"pattern {pattern!r} leaves a layer open; use only +, -, 0 and p here")
    closed = (sandwich(layer, mark, *table) for layer, mark in zip(layers, marks, strict=True))
    return join([identity(require_model(model, traced=True).q), *closed])


def wiring_delta(model: MinimalModel, bits: Bits, sign: str) -> Diagram:
    """Whether Γ leaves |±⟩ undecorated: Γ_1 = Γ_2̄ and Γ_2 = Γ_1̄ for +, Γ_i = Γ_ī for −."""
    sign = checks.choice("sign", "-" if sign == "−" else sign, ("+", "-"))
    return sandwiched_decoration(model, bits, sign * count_layers(one_site(bits)))


def crossing_terms(model: MinimalModel, bits: Bits) -> list[Diagram]:
    """For each layer m, the product [−]…[−][0][+]…[+] with [0] at m."""
    layers = count_layers(one_site(bits))
    patterns = ("-" * m + "0" + "+" * (layers - 1 - m) for m in range(layers))
    return [sandwiched_decoration(model, bits, pattern) for pattern in patterns]


def otoc_delta(model: MinimalModel, bits: Bits) -> Diagram:
    """Whether Γ_1 Γ_2̄† Γ_2 Γ_1̄† = 1."""
    first, *rest = *crossing_terms(model, bits), wiring_delta(model, bits, "-")
    return sum(rest, first)
