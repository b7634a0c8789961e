"""The steps from the minimal model's kernel to its front, on plain arrays."""

from tnmmf.minimal.kernel.front import circuit_front, front_constants, front_density, memory_kernel

__all__ = ["circuit_front", "front_constants", "front_density", "memory_kernel"]
