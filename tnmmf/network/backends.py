"""The array library and the precision of a contraction, and the values that JAX traces."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np

from tnmmf.support import checks
from tnmmf.support.arrays import frozen_copy

_LIBRARIES = ("numpy", "jax", "cupy", "torch")
_REAL_TYPES = {"complex128": "float64", "complex64": "float32"}


@dataclass(frozen=True)
class Backend:
    """An array library, by its name in autoray, and the complex type to work in."""

    name: str = "numpy"
    dtype: str = "complex128"

    def asarray(self, array: Any) -> Any:
        """`array` in this library and at this precision. A real array stays real."""
        kind = getattr(array.dtype, "kind", None)
        is_complex = kind == "c" if kind else array.dtype.is_complex
        dtype = self.dtype if is_complex else _REAL_TYPES[self.dtype]
        if self.name == "numpy":
            return np.asarray(array, dtype=dtype)
        import autoray

        if autoray.infer_backend(array) != self.name:
            array = autoray.do("asarray", np.array(array, dtype=dtype), like=self.name)
        array = autoray.astype(array, dtype)
        if autoray.get_dtype_name(array) != dtype:
            raise ValueError(
                f"{self.name} turned {dtype} into {array.dtype}; "
                "switch on its double precision, or ask for dtype='complex64'"
            )
        return array

    def to_numpy(self, array: Any) -> np.ndarray:
        """A result as a NumPy array."""
        import autoray

        return np.asarray(autoray.to_numpy(array))

    @property
    def keeps_results(self) -> bool:
        """Whether the library's arrays still have this precision outside `precision`."""
        if self.name != "jax" or self.dtype == "complex64":
            return True
        import jax

        return bool(jax.config.jax_enable_x64)  # type: ignore[attr-defined]

    @contextmanager
    def precision(self) -> Iterator[None]:
        """Hold JAX to `dtype`: by default it rounds doubles, and on a GPU its matrix products."""
        if self.name != "jax":
            yield
            return
        import jax

        doubles = self.dtype == "complex128" or jax.config.jax_enable_x64  # type: ignore[attr-defined]
        with jax.enable_x64(doubles), jax.default_matmul_precision("highest"):
            yield


NUMPY = Backend()


def read_backend(backend: Any = None, dtype: Any = None, *, traced: bool = False) -> Backend:
    """Check a user's `backend` and `dtype`. `traced` says that JAX is tracing some input."""
    default = "jax" if traced else "numpy"
    name = checks.choice("backend", default if backend is None else backend, _LIBRARIES)
    if name not in sys.modules and find_spec(name) is None:
        raise ValueError(f"the backend {name!r} is not installed; install it, or use 'numpy'")
    try:
        type_name = np.dtype(complex if dtype is None else dtype).name
    except TypeError:
        type_name = str(dtype).removeprefix("torch.")
    if type_name not in _REAL_TYPES:
        raise ValueError(f"dtype must be 'complex128' or 'complex64', got {dtype!r}")
    chosen = Backend(name, type_name)
    if traced and name != "jax":
        raise ValueError(
            f"JAX is tracing an input, and the backend {name!r} would lose its derivative; "
            "use backend='jax'"
        )
    if traced and not chosen.keeps_results:
        raise ValueError(
            "JAX is tracing an input in single precision; first call "
            "jax.config.update('jax_enable_x64', True), or ask for dtype='complex64'"
        )
    return chosen


def is_tracer(value: Any) -> bool:
    """Whether JAX is tracing `value`, or an entry of nested lists, as under `jax.grad`."""
    jax = sys.modules.get("jax")
    if jax is None:
        return False
    if isinstance(value, list | tuple):
        return any(map(is_tracer, value))
    return isinstance(value, jax.core.Tracer)


def namespace(value: Any) -> Any:
    """`jax.numpy` for a traced value, and otherwise `numpy`."""
    return sys.modules["jax"].numpy if is_tracer(value) else np


def array_or_tracer(name: str, value: Any) -> Any:
    """Like `frozen_copy`, but what JAX traces keeps its derivative."""
    if is_tracer(value):
        return namespace(value).asarray(value, dtype=complex)
    return frozen_copy(name, value)
