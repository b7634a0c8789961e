"""The parts that diagrams are built from. See docs/diagrams.md."""

from tnmmf.network.build import bend, beside, compose, diagonal, identity, rewire, tensor, trace
from tnmmf.network.prefactor import Prefactor
from tnmmf.replica.fast_states import fast_state, phi
from tnmmf.replica.operators import (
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
from tnmmf.replica.wirings import domain_wall, right_density, site_legs, wiring

__all__ = [
    "Prefactor",
    "at_time",
    "bend",
    "beside",
    "brick",
    "bricks",
    "compose",
    "diagonal",
    "domain_wall",
    "fast_state",
    "gate",
    "identity",
    "k_operator",
    "layer",
    "phi",
    "rewire",
    "right_density",
    "scrambler",
    "scramblers",
    "site_legs",
    "tensor",
    "trace",
    "wiring",
    "z",
    "z_squared",
]
