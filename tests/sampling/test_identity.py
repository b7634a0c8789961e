"""A fingerprint changes with what a function computes, and with nothing else."""

import pytest

from tnmmf.sampling.identity import differences, fingerprint

CLASS = "class A:\n k = @\n def __call__(self, rng): return self.k\nf = A()"


def changes(script, first, second):
    prints = []
    for filling in (first, second):
        namespace = {"__name__": "__main__"}
        imports = "import functools, threading, types, numpy as np, xarray as xr, tnmmf\n"
        exec(imports + script.replace("@", filling), namespace)
        prints.append(fingerprint(namespace["f"]))
    return differences(*prints)


@pytest.mark.parametrize(
    "script",
    [
        "f = lambda rng: @ * rng.random()",
        "f = lambda rng: rng.normal(**{'a@': 1})",
        "f = lambda rng: rng.normal(a@=1)",
        "f = lambda rng, k=@: k",
        "f = lambda rng, *, k=@: k",
        "f = (lambda k: lambda rng: k)(@)",
        "f = functools.partial(lambda k, rng: k, @)",
        "f = functools.partial(lambda rng, k: k, k=@)",
        "k = @\nf = lambda rng: [k for _ in 'ab']",
        "k = @\ng = functools.cache(lambda: k)\nf = lambda rng: g() + f(rng)",
        "k = np.zeros(9999); k[5000] = @\nf = lambda rng: k.sum()",
        "k = xr.DataArray([0], {'t': [@]})\nf = lambda rng: k.t",
        "k = {'a': [{@}], 'b': threading.Lock()}\nf = lambda rng: len(k)",
        "k = types.ModuleType('own'); k.eps = @\nf = lambda rng: k.eps",
        "k = tnmmf.MinimalModel.haar(2, seed=@)\nf = lambda rng: k.scrambler()",
        "k = tnmmf.Hamiltonian({'ZZ': @}, 3)\nf = lambda rng: k",
        "f = np.random.default_rng(@).choice",
        "k = tnmmf.Haar(q=2, seed=@)\nf = lambda rng: k.matrix()",
        CLASS,
        CLASS + ".__call__",
    ],
)
def test_a_parameter_is_noticed_wherever_it_hides(script):
    assert changes(script, "1", "2") and not changes(script, "1", "1")


@pytest.mark.parametrize(
    "script",
    [
        "def f(rng):\n 'version @'\n # comment @\n return 5",
        "k = tnmmf.Circuit([tnmmf.Layer(tnmmf.Haar(sites=2))], q=2)\nf = lambda rng: k",
        "samples = @\nf = lambda rng: 5",
        "k = types.SimpleNamespace(eps=0.4, samples=@)\nf = lambda rng: k.eps",
        "k = {'eps': 0.4, 'samples': @}\nf = lambda rng: k['eps']",
    ],
)
def test_what_the_function_does_not_read_may_change(script):
    assert not changes(script, "1", "2")
