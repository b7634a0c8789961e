"""A name that released programs import from here. Its home is `tnmmf.support.checks`."""

from tnmmf.support.checks import ENSEMBLES

__all__ = ["ENSEMBLES"]
