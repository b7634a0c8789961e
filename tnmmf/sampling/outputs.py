"""What a user's function returns, as one vector of numbers and the labels to read it by."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tnmmf.support import arrays, foreign

# The name of a result that has none: a number, an array or a DataArray.
VALUE = "value"
# A standard error needs squares, and those of larger numbers, or of their inverses, fit no float.
LARGEST = 1e150
_USE_A_DICT = "return them in a dict, such as {'front': ..., 'purity': ...}"


class Output(NamedTuple):
    """One named array in a sample."""

    name: str
    dims: tuple[str, ...]
    shape: tuple[int, ...]

    def twin(self, suffix: str) -> str:
        """The name of its `stderr` or its `draws` in the result."""
        return suffix if self.name == VALUE else f"{self.name}_{suffix}"

    def __str__(self) -> str:
        return f"{self.name} of shape {self.shape}" + f" on {self.dims}" * bool(self.dims)


@dataclass(frozen=True, eq=False)
class Labels:
    """The outputs in a sample's vector, in order; which are complex; and their coordinates."""

    outputs: tuple[Output, ...]
    complex_outputs: frozenset[str]
    coords: dict[str, tuple[tuple[str, ...], NDArray]]

    def difference(self, other: "Labels") -> str:
        """How these differ from `other`. To be complex in only one of them is no difference."""
        if self.outputs != other.outputs:
            return ", not ".join(" and ".join(map(str, each.outputs)) for each in (self, other))
        for name in self.coords | other.coords:
            ours, theirs = self.coords.get(name), other.coords.get(name)
            if not (ours and theirs and ours[0] == theirs[0] and _equal(ours[1], theirs[1])):
                return f"another coordinate {name!r}"
        return ""

    def joined(self, other: "Labels") -> "Labels":
        """The labels of samples of both kinds together."""
        if other.complex_outputs <= self.complex_outputs:
            return self
        return Labels(self.outputs, self.complex_outputs | other.complex_outputs, self.coords)

    def split(self, vectors: NDArray) -> Iterator[tuple[Output, NDArray]]:
        """Cut the last axis into the outputs."""
        start = 0
        for output in self.outputs:
            end = start + math.prod(output.shape)
            block = vectors[..., start:end].reshape(vectors.shape[:-1] + output.shape)
            yield output, block if output.name in self.complex_outputs else block.real
            start = end


_ONE_REAL = Labels((Output(VALUE, (), ()),), frozenset(), {})


def flattened(returned: Any) -> tuple[Labels, NDArray]:
    """Read a number, an array, a DataArray, or a Dataset or dict of them. The vector is a copy."""
    if isinstance(returned, float):
        # The commonest case, and the one in which our own time counts.
        return _ONE_REAL, np.array([returned])
    coords: dict[str, tuple[tuple[str, ...], NDArray]] = {}
    if _is_frame(returned) and all(isinstance(name, str) for name in returned.columns):
        returned = returned.to_xarray()
    if hasattr(returned, "data_vars"):
        _note_coords(returned, coords)
        # Variables, since a DataArray takes longer to build than all the rest.
        returned = {name: returned.variables[name] for name in returned.data_vars}
    named = returned if isinstance(returned, Mapping) else {VALUE: returned}
    if odd := [name for name in named if not isinstance(name, str)]:
        raise TypeError(f"the names in a returned dict or Dataset must be text, got {odd[0]!r}")
    outputs, blocks = [], []
    # Sorted, since the order of a dict that was made from a set differs between processes.
    for name in sorted(named):
        value = _with_labels(named[name])
        if _is_labelled(value):
            _note_coords(value, coords)
            array, dims = _numbers(value.values), value.dims
        else:
            array, prefix = _numbers(value), "" if name == VALUE else f"{name}_"
            dims = tuple(f"{prefix}dim_{axis}" for axis in range(array.ndim))
        outputs.append(Output(name, dims, array.shape))
        blocks.append(array)
    if not any(array.size for array in blocks):
        raise ValueError("the function returned no numbers")
    kinds = zip(sorted(named), blocks, strict=True)
    complex_outputs = frozenset(name for name, array in kinds if array.dtype.kind == "c")
    return Labels(tuple(outputs), complex_outputs, coords), np.concatenate(blocks, axis=None)


def alike(vector: NDArray, first: NDArray) -> bool:
    """Whether two samples are the same, but for the rounding of another machine."""
    return np.allclose(vector, first, rtol=1e-6, atol=1e-9 * abs(first).max() + 1e-14)


def flaw(labels: Labels, vector: NDArray) -> tuple[str, str]:
    """Name the first entry that cannot be averaged, and the remedy."""
    output, block = next((o, b) for o, b in labels.split(vector) if not (abs(b) < LARGEST).all())
    index = tuple(np.argwhere(~(abs(np.atleast_1d(block)) < LARGEST))[0].tolist())[: block.ndim]
    entry, where = block[index], output.name + str(list(index)) * bool(index)
    if np.isfinite(entry):
        return f"{entry:.3g} as {where}, too large to be squared", "divide it by a constant"
    return (
        f"{'NaN' if np.isnan(entry) else 'infinity'} as {where}",
        "mend the function, or have it return only the entries that are defined",
    )


def _is_frame(value: Any) -> bool:
    # Asked of the class, since a Series offers its labels as attributes.
    return hasattr(value, "to_xarray") and hasattr(type(value), "columns")


def _is_labelled(value: Any) -> bool:
    return hasattr(value, "dims") and hasattr(value, "attrs")


def _with_labels(value: Any) -> Any:
    """A pandas object or a quimb tensor as a DataArray, so that a change of order is noticed."""
    if not (hasattr(value, "to_xarray") or foreign.is_tensor(value)):
        return value
    import xarray as xr

    if foreign.is_tensor(value):
        return xr.DataArray(np.asarray(value.data), dims=value.inds)
    return xr.DataArray(value) if _is_frame(value) else value.to_xarray()


def _note_coords(labelled: Any, coords: dict[str, tuple[tuple[str, ...], NDArray]]) -> None:
    for name, variable in labelled.coords.variables.items() if hasattr(labelled, "coords") else ():
        values = np.array(variable.values)
        if not _equal(coords.setdefault(name, (variable.dims, values))[1], values):
            raise ValueError(f"the returned arrays differ in their coordinate {name!r}; rename one")


def _numbers(value: Any) -> NDArray:
    if isinstance(value, list | tuple) and any(_is_labelled(_with_labels(n)) for n in value):
        raise TypeError(f"a list of labelled arrays would lose its labels; {_USE_A_DICT}")
    is_sparse = hasattr(value, "toarray") and not isinstance(value, np.ndarray)
    if is_sparse or foreign.is_qobj(value) or foreign.is_network(value):
        value = arrays.frozen_copy("the returned value", value)
        value = value if value.imag.any() else value.real
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise TypeError(f"the returned parts differ in shape; {_USE_A_DICT}") from error
    if array.dtype == object and not any(isinstance(n, str | None) for n in array.flat):
        # Fractions, SymPy's numbers, and integers beyond 64 bits.
        try:
            array = array.astype(complex)
            array = array if array.imag.any() else array.real
        except (TypeError, ValueError):
            pass
    if array.dtype.kind not in "biufc":
        raise TypeError(
            "the function must return a number, an array, an xarray object or a dict of them, "
            f"and it returned {value!r:.60}"
        )
    array = array.astype(complex if array.dtype.kind == "c" else float, copy=False)
    return np.where(np.ma.getmask(value), np.nan, array) if np.ma.is_masked(value) else array


def _equal(first: NDArray, second: NDArray) -> bool:
    """Whether two coordinates are the same, if NaN equals NaN."""
    if first.shape != second.shape:
        return False
    return bool(
        (first == second).all() or ((first == second) | (first != first) & (second != second)).all()
    )
