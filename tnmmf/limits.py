"""Names that released programs import from here. Their home is `tnmmf.support.limits`."""

from tnmmf.support.limits import TooLargeError, format_bytes

__all__ = ["TooLargeError", "format_bytes"]
