"""The parts that diagrams are built from. See docs/diagrams.md and docs/catalogue.md."""

from tnmmf.diagrams.build import bend, beside, compose, diagonal, identity, rewire, tensor, trace
from tnmmf.minimal.contours import correlator, otoc
from tnmmf.minimal.decorations import decoration, decoration_layer, expansion, leg_decoration
from tnmmf.minimal.fast_states import fast_state, phi
from tnmmf.minimal.operators import (
    at_time,
    brick,
    bricks,
    gate,
    k_operator,
    layer,
    scrambler,
    scramblers,
    z,
    z_squared,
)
from tnmmf.minimal.sandwiches import sandwich, sandwiched_layer
from tnmmf.minimal.super_legs import super_leg
from tnmmf.minimal.transfer import crossed_wiring, haar_projector, site_operator, transfer
from tnmmf.network.prefactor import Prefactor
from tnmmf.replica.joining import join
from tnmmf.replica.operator_states import liouvillian, operator_pair
from tnmmf.replica.permutations import permutation, replicated
from tnmmf.replica.wirings import domain_wall, right_density, site_legs, wiring

__all__ = [
    "Prefactor",
    "at_time",
    "bend",
    "beside",
    "brick",
    "bricks",
    "compose",
    "correlator",
    "crossed_wiring",
    "decoration",
    "decoration_layer",
    "diagonal",
    "domain_wall",
    "expansion",
    "fast_state",
    "gate",
    "haar_projector",
    "identity",
    "join",
    "k_operator",
    "layer",
    "leg_decoration",
    "liouvillian",
    "operator_pair",
    "otoc",
    "permutation",
    "phi",
    "replicated",
    "rewire",
    "right_density",
    "sandwich",
    "sandwiched_layer",
    "scrambler",
    "scramblers",
    "site_legs",
    "site_operator",
    "super_leg",
    "tensor",
    "trace",
    "transfer",
    "wiring",
    "z",
    "z_squared",
]
