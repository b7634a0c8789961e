"""The catalogue as a whole: its defaults, its errors, and the page that maps the paper to it."""

import re
from pathlib import Path

import numpy as np
import pytest

import tnmmf
from tests.minimal.catalogue.circuit import close
from tnmmf.cli.entry_arguments import build_diagram
from tnmmf.minimal.catalogue.names import meaning

NAMES = list(tnmmf.catalogue())
PAGE = (Path(__file__).parents[3] / "docs" / "catalogue.md").read_text(encoding="utf-8")
VANISHING = {
    "liouvillian-absorption",
    "blocked-kernel",
    "blocked-kernel-absorbed",
    "six-site-example",
}


@pytest.mark.parametrize("name", NAMES)
def test_every_entry_contracts_with_its_defaults(name):
    entry, diagram = tnmmf.catalogue()[name], tnmmf.diagram(name)
    assert entry.summary.endswith(".") and entry.name == diagram.name == name
    value = diagram.contract(memory_limit="50MB")
    assert np.shape(value) == (diagram.q,) * len(diagram.legs)
    assert (np.abs(value).max() < 1e-12) == (name in VANISHING)
    close(tnmmf.diagram(name, **diagram.parameters).contract(), value)


def test_every_parameter_has_a_meaning():
    for name, entry in tnmmf.catalogue().items():
        assert all(meaning(name, parameter) for parameter in entry.defaults)
    assert meaning("kernel", "x") != meaning("domain-wall", "x")


def test_the_catalogue_is_a_table_in_the_order_of_the_paper():
    catalogue = tnmmf.catalogue()
    sections = [entry.section for entry in catalogue.values()]
    assert sections == sorted(sections)
    assert "kernel" in catalogue and "kernal" not in catalogue and catalogue.get("kernal") is None
    lines = str(catalogue).splitlines()
    assert [line.split()[0] for line in lines[1:]] == NAMES
    assert catalogue._repr_html_().count("<tr>") == len(catalogue) + 1
    with pytest.raises(TypeError):
        catalogue["kernel"].defaults["t"] = 9


def test_the_page_maps_every_picture_and_every_entry():
    rows = re.findall(r"^\| [0-9A-E][^|]* \| (\d+|–) \| .* \| (.*) \|$", PAGE, re.MULTILINE)
    assert sum(int(count) for count, _ in rows if count != "–") == 98
    calls = {call for _, entries in rows for call in re.findall("`([^`]+)`", entries)}
    assert {call.split()[0] for call in calls} == set(NAMES)
    for name, *tokens in map(str.split, calls):
        built = build_diagram(name, tokens)
        assert built.name == name
        assert name != "decorated-kernel" or abs(built.contract()) > 1e-9


@pytest.mark.parametrize(
    ("name", "ensemble"),
    [
        ("four-four-average", "independent"),
        ("four-four-decorated", "space-random"),
        ("otoc-product-average", "independent"),
        ("averaged-overlap", "time-random"),
        ("two-contour-average", "floquet"),
    ],
)
def test_an_average_is_refused_in_an_ensemble_where_it_does_not_hold(name, ensemble):
    for given in ({"ensemble": ensemble}, {"model": tnmmf.MinimalModel.haar(2, ensemble=ensemble)}):
        with pytest.raises(ValueError, match=f"does not hold for {ensemble}"):
            tnmmf.diagram(name, **given)


def test_a_model_stands_in_for_its_parameters():
    drawn = {"q": 6, "eps": 0.3, "ensemble": "independent", "seed": 7}
    model = tnmmf.MinimalModel.haar(**drawn)
    close(
        tnmmf.diagram("kernel", model=model).contract(), tnmmf.diagram("kernel", **drawn).contract()
    )
    assert tnmmf.diagram("plus", model=model).q == 6
    for name, parameter in (("kernel", "eps"), ("kernel", "seed"), ("plus", "q")):
        with pytest.raises(ValueError, match=f"either model or {parameter}"):
            tnmmf.diagram(name, model=model, **{parameter: 2})


def test_bits_and_time_follow_from_each_other():
    assert tnmmf.diagram("otoc", bits="000,001,010,100").parameters["t"] == 4
    assert tnmmf.diagram("otoc", t=6).parameters["bits"] == "10101,00000,01010,11111"
    assert tnmmf.diagram("otoc", t=1).parameters["bits"] == ",,,"
    spellings = (["01", "00", "10", "11"], {0: "01,00,10,11"}, "0: 01, 00, 10, 11")
    assert {tnmmf.diagram("otoc", bits=bits).parameters["bits"] for bits in spellings} == {
        "01,00,10,11"
    }


@pytest.mark.parametrize("name", [n for n in NAMES if "bits" in tnmmf.catalogue()[n].defaults])
def test_a_bit_string_of_the_wrong_length_is_named(name):
    bits = tnmmf.catalogue()[name].defaults["bits"] + "01"
    with pytest.raises(ValueError, match=rf"bit string '{bits.split(',')[-1]}' on leg .* length"):
        tnmmf.diagram(name, bits=bits)


@pytest.mark.parametrize(
    "name, parameters, message",
    [
        ("kernal", {}, "did you mean 'kernel'"),
        ("phi_plus", {}, "did you mean 'phi-plus'"),
        ("otoc", {"bit": "1,0,0,1"}, "unknown otoc parameter 'bit'; did you mean 'bits'"),
        ("kernel", {"T": 3}, "parameter 'T'; did you mean 't'"),
        ("kernel", {"name": "k"}, "parameter 'name'"),
        ("plus", {"eps": 0.3}, "unknown plus parameter 'eps'"),
        ("otoc", {"bits": "10,00,01,11", "t": 4}, "'10' on leg 0:1 has length 2.*length 3"),
        ("otoc", {"bits": "10,00,01"}, "4 bit strings"),
        ("otoc", {"bits": "12,00,01,11"}, "'12'.*only 0 and 1"),
        ("otoc", {"bits": [10, 0, 1, 11]}, "must be text"),
        ("otoc", {"bits": 1011}, "must be text"),
        ("otoc", {"bits": "1,0,0,1/1,0,0,1"}, "one site"),
        ("decoration", {"bits": "1,0,0,1/0:1,0,0,1"}, "site 0 twice"),
        ("decoration", {"bits": "a:1,0,0,1"}, "not a site's number"),
        ("otoc-product", {"bits": "1,0,0,1"}, "two neighbouring sites"),
        ("sandwiched-layer", {"pattern": "+x-"}, "may hold only"),
        ("sandwiched-decoration", {"pattern": "+-"}, "one mark for each layer"),
        ("sandwiched-decoration", {"pattern": "+.+-"}, "open"),
        ("otoc-pair", {"times": (1, 5, 2)}, "before T"),
        ("otoc-pair", {"times": (1,)}, "x ≥ 2"),
        ("otoc-pair", {"collapsed": "no"}, "True or False"),
        ("type-1", {"times": (2, 2, 4)}, "rise strictly"),
        ("type-2", {"times": (1, 2, 4)}, "t_1 = t_2"),
        ("overlap", {"bra": "phi"}, "unknown state 'phi'"),
        ("chain", {"ends": "x"}, "ends must be"),
        ("brick", {"q": 3}, "q must be even"),
        ("brick", {"model": np.eye(2)}, "must be a MinimalModel"),
        ("operator-pair", {"A": np.eye(3)}, "A has shape"),
    ],
)
def test_bad_input_is_named(name, parameters, message):
    with pytest.raises((ValueError, TypeError), match=message):
        tnmmf.diagram(name, **parameters)


@pytest.mark.parametrize("name", NAMES)
def test_absurd_sizes_are_refused_unbuilt(name):
    """Every integer but a seed, q, or a place or time that is only a label."""
    labels = {"seed", "q", "cut"} | (
        {"t"} if name in ("floquet-layer", "doubled-layer", "scramblers") else set()
    )
    for parameter, default in tnmmf.catalogue()[name].defaults.items():
        if type(default) in (int, tuple) and parameter not in labels:
            for absurd in (10**12, -(10**12)):
                with pytest.raises(ValueError):
                    value = absurd if type(default) is int else (absurd, absurd)
                    tnmmf.diagram(name, **{parameter: value})
