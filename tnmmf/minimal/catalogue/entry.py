"""One named diagram: its description, its defaults, and the checks on its parameters."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

from tnmmf.diagrams import Diagram
from tnmmf.minimal import decorations, sizes
from tnmmf.minimal.model import MinimalModel, require_model
from tnmmf.replica.wirings import REPLICAS
from tnmmf.support import checks

Builder = Callable[..., Diagram]

SHARED_BY_SITES = ("floquet", "time-random")
_MODEL_DEFAULTS = {"q": 2, "eps": 0.4, "ensemble": "floquet", "seed": 0}


@dataclass(frozen=True)
class Entry:
    """A diagram of the catalogue.

    Attributes
    ----------
    name, summary : str
        What `diagram` calls it, and a line on what it is.
    section : str
        Its section or appendix in arXiv:2111.08727.
    defaults : mapping
        Every parameter with its default. `model` may stand in for q, eps, ensemble and seed.
    ensembles : tuple of str
        Where it applies. An entry that is itself an average holds only in some.
    """

    name: str
    summary: str
    section: str
    defaults: Mapping[str, Any]
    ensembles: tuple[str, ...]
    _builder: Builder = field(repr=False)

    def require_known(self, parameter: str) -> str:
        """Return the name of one of the parameters, or suggest the nearest."""
        return checks.choice(f"{self.name} parameter", parameter, [*self.defaults, "model"])

    def build(self, /, **given: Any) -> Diagram:
        """The diagram, with defaults for the parameters that are left out."""
        for parameter in given:
            self.require_known(parameter)
        model = given.pop("model", None)
        values = {**self.defaults, **given}
        for parameter, default in self.defaults.items():
            if isinstance(default, bool) and values[parameter] not in (True, False):
                raise TypeError(f"{parameter} must be True or False, got {values[parameter]!r}")
        if "bits" in values and "t" in values:
            values |= self._time_and_bits(given)
        if model is not None:
            self._refuse_both(given)
            require_model(model, traced=True)
        if "eps" in self.defaults:
            drawn = {parameter: values.pop(parameter) for parameter in _MODEL_DEFAULTS}
            values = {"model": model or MinimalModel.haar(**drawn), **values}
            self._require_ensemble(values["model"].ensemble)
        else:
            values["q"] = checks.integer("q", model.q if model else values["q"], least=2)
        return self._builder(**values).named(self.name, **values)

    def _require_ensemble(self, ensemble: str) -> None:
        if ensemble not in self.ensembles:
            raise ValueError(
                f"{self.name} is an average in the {' or '.join(self.ensembles)} ensemble, and "
                f"does not hold for {ensemble}; use .average() or .expand() on the plain diagram"
            )

    def _refuse_both(self, given: Mapping[str, Any]) -> None:
        replaced = _MODEL_DEFAULTS if "eps" in self.defaults else ("q",)
        if both := [parameter for parameter in replaced if parameter in given]:
            raise ValueError(f"give either model or {', '.join(both)}, not both")

    def _time_and_bits(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Bit strings have length t − 1, so either of the two may follow from the other."""
        example = self.defaults["bits"]
        legs = REPLICAS[: example.partition("/")[0].count(",") + 1]
        layers = sizes.layer_count("t", given["t"], least=1) - 1 if "t" in given else None
        if "bits" in given or layers is None:
            table = decorations.parse_bits(given.get("bits", example), layers, legs)
        else:
            table = {
                site: tuple((string * layers)[:layers] for string in strings)
                for site, strings in decorations.parse_bits(example, None, legs).items()
            }
        return {"t": decorations.count_layers(table) + 1, "bits": decorations.format_bits(table)}


def entry(
    section: str, ensembles: tuple[str, ...] = checks.ENSEMBLES, **model_defaults: Any
) -> Callable[[Builder], Entry]:
    """Make an entry of a function: its name, its docstring and its defaults.

    The function's first parameter is `model`, or else it has one called `q`.
    """

    def describe(builder: Builder) -> Entry:
        signature = inspect.signature(builder).parameters
        defaults = {name: p.default for name, p in signature.items() if name != "model"}
        if "model" in signature:
            defaults |= _MODEL_DEFAULTS | {"ensemble": ensembles[0]} | model_defaults
        return Entry(
            name=builder.__name__.replace("_", "-"),
            summary=(builder.__doc__ or "").strip().partition("\n")[0],
            section=section,
            defaults=MappingProxyType(defaults),
            ensembles=ensembles,
            _builder=builder,
        )

    return describe
