"""What a contraction will take."""

import math
from dataclasses import dataclass

from tnmmf.support.limits import format_bytes

BYTES_PER_ENTRY = 16


@dataclass(frozen=True)
class Cost:
    """The price of a contraction, known before any of it is done.

    Attributes
    ----------
    operations : int
        Complex multiply-adds; each is 8 floating-point operations.
    peak_bytes : int
        An upper estimate of the memory that arrays hold at one time.
    networks : int
        How many networks are contracted: the terms of a sum, or shared sub-networks.
    slices : int
        The most slices that one of them is cut into to save memory.
    """

    operations: int
    peak_bytes: int
    networks: int
    slices: int

    def __str__(self) -> str:
        magnitude = math.log10(max(self.operations, 1))
        rounded = f"{10 ** (magnitude % 1):.1f}e{int(magnitude)}"
        return (
            f"operations   {self.operations if magnitude < 6 else rounded} complex multiply-adds\n"
            f"peak memory  {format_bytes(self.peak_bytes)}\n"
            f"networks     {self.networks}\n"
            f"slices       {self.slices}"
        )
