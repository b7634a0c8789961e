import numpy as np
import pytest
from scipy import sparse
from scipy.integrate import simpson
from scipy.sparse.linalg import LinearOperator, expm_multiply

import tnmmf
from tests.chains import brute_force as brute
from tnmmf.chains import Floquet, Hamiltonian, memory_matrix, spreading, transport

CHIRAL = {"ZZ": 1.0, "XZ": 0.6, "ZY": 0.4, "X": 0.9, "Y": 0.5, "Z": 0.3}


def _projectors(q, sites):
    kets = brute.slow_modes(q, sites).T
    bras = kets.conj().T / (np.abs(kets) ** 2).sum(axis=0)[:, None]
    return bras, kets, lambda vectors: vectors - kets @ (bras @ vectors)


@pytest.mark.parametrize(("q", "sites"), [(2, 3), (3, 2)])
def test_a_circuits_kernels_equal_their_definitions(q, sites):
    model, evolution = brute.random_circuit(q, sites)
    single = np.kron(evolution(1), evolution(1).conj())

    def step(vectors):
        pairs = vectors.T.reshape(sites, len(single), -1)
        return (single @ pairs @ single.T).reshape(sites, -1).T

    bras, kets, fast = _projectors(q, sites)
    found = memory_matrix(model, 4)
    assert np.abs(found.omega - bras @ (step(kets) - kets)).max() < 1e-12
    assert found.phi.values == pytest.approx(1 / (np.abs(kets) ** 2).sum(axis=0))
    projected = free = fast(step(kets))
    for t in range(1, 5):
        assert np.abs(found.memory[t] - bras @ step(fast(projected))).max() < 1e-12
        assert np.abs(found.proxy[t] - bras @ step(fast(free))).max() < 1e-12
        projected, free = step(fast(projected)), step(free)
    assert np.abs(found.memory - found.proxy).max() > 1e-5


def test_a_hamiltonians_kernels_equal_their_definitions():
    model, _ = brute.random_hamiltonian(2, 3)
    h = sparse.csr_array(model.matrix())
    single = sparse.kronsum(-h.T, h)
    doubled = sparse.kronsum(single, single).tocsr()
    bras, kets, fast = _projectors(2, 3)
    found = memory_matrix(model, 3.0, points=4)
    assert np.abs(found.omega).max() < 1e-13

    def projected(vector):
        return fast(doubled @ fast(vector))

    inner = LinearOperator(doubled.shape, projected, projected, projected, complex, projected)
    for generator, name in ((inner, "memory"), (doubled, "proxy")):
        evolved = expm_multiply(-1j * generator, doubled @ kets, 0, 3, 4, traceA=0)
        expected = [bras @ (doubled @ vectors) for vectors in evolved]
        assert np.abs(found[name] - expected).max() < 1e-7


@pytest.mark.parametrize("side", ["right", "left"])
def test_the_memory_equation_gives_back_a_circuits_density(side):
    model, evolution = brute.random_circuit(2, 4)
    found = memory_matrix(model, 4, side=side)
    rows = [np.eye(4)[1]]
    for t in range(5):
        remembered = sum(rows[t - s] @ found.memory.values[s] for s in range(t + 1))
        rows.append(rows[t] + rows[t] @ found.omega.values + remembered)
        assert np.abs(rows[-1] - brute.density(evolution(t + 1), 1, 2, 4, side)).max() < 1e-11
        flow = found.current.values[t, 1]
        assert np.abs(rows[-1] - rows[t] + np.diff(flow, prepend=0)).max() < 1e-11


@pytest.mark.parametrize("side", ["right", "left"])
def test_the_memory_equation_gives_back_a_hamiltonians_density(side):
    model, evolution = brute.random_hamiltonian(2, 4)
    found = memory_matrix(model, 2.0, side=side, points=201)
    t = found.t.values
    # Integrated once: ρ(t) = 1 − ∫ (∫Σ)(t − s) ρ(s) ds.
    summed = [simpson(found.memory[: n + 1], x=t[: n + 1], axis=0) for n in range(len(t))]
    final = np.eye(4) - simpson(np.array(summed[::-1]) @ found.density.values, x=t, axis=0)
    assert np.abs(final[1] - brute.density(evolution(2.0), 1, 2, 4, side)).max() < 1e-6
    assert np.abs(found.omega).max() < 1e-13


def test_the_proxy_of_the_minimal_model_is_its_kernel():
    model = tnmmf.MinimalModel.haar(q=2, eps=0.5, seed=3)
    k, z = np.array([0.3, -1.1]), np.array([0.2 + 0.1j])
    found = memory_matrix(Floquet.from_model(model, 8), 2, k=k, z=z)
    table = tnmmf.kernel(model, 2).sum(("a", "b"))
    factor = (1 - np.exp(1j * k) / 4) / (1 - 1 / 4) * (1 - np.exp(-1j * k))
    phases = np.exp(-1j * np.outer(k, table.x)), np.exp(1j * np.outer(table.t, z))
    expected = factor[:, None] * (phases[0] @ table.values @ phases[1])
    assert np.abs(expected).min() > 1e-3
    assert np.abs(found.proxy_kz - expected).max() < 1e-12
    assert np.abs(found.omega_k - factor * (np.cos(2) - 1) / 4).max() < 1e-12
    front = tnmmf.circuit_front(model, 2)
    for name in ("velocity", "diffusion"):
        assert np.abs(found[name] - front[name]).max() < 1e-11
    assert np.abs(found.kubo_velocity - found.velocity).max() < 1e-11


def test_the_kubo_formula_of_a_hamiltonian_is_the_fronts_velocity():
    model = Hamiltonian(CHIRAL, 6)
    found = memory_matrix(model, 0.8, points=5, k=[0.01], z=[40j, 3 + 40j])
    front = spreading(model, found.t)
    assert np.abs(found.kubo_velocity - front.velocity).max() < 1e-8
    assert np.abs(found.current.sel(y=2).sum("x") - front.velocity).max() < 1e-8
    # Σ and σ give the same velocity until the ends are felt.
    assert np.abs(found.velocity - front.velocity)[1] < 1e-4 * front.velocity[1]
    fine = memory_matrix(model, 0.8, points=9)
    assert np.abs(fine.diffusion.values[::2] - found.diffusion.values).max() < 1e-12


def test_the_proxy_relation_of_a_hamiltonian_has_a_factor_of_minus_i():
    found = memory_matrix(Hamiltonian(CHIRAL, 7), 0.7, k=[1.0], z=[2 + 30j])
    memory, proxy, z = found.memory_kz.item(), found.proxy_kz.item(), found.z.item()
    assert abs(memory - proxy / (1 - 1j * proxy / z)) < 1e-3 * abs(memory - proxy / (1 + proxy / z))


def test_v_and_d_of_a_hamiltonian_are_the_derivatives_of_its_transform():
    h = 1e-3
    found = memory_matrix(Hamiltonian(CHIRAL, 6), 0.5, k=[-h, 0, h], z=[-h, 0, h])
    memory = found.memory_kz.values
    by_k = (memory[2] - memory[0]) / (2 * h)
    velocity = -1j * by_k[1]
    diffusion = velocity * (by_k[2] - by_k[0]) / (2 * h) + np.diff(memory[:, 1], 2)[0] / (2 * h**2)
    assert [velocity, diffusion] == pytest.approx(
        [found.velocity.values[-1], found.diffusion.values[-1]], abs=1e-5
    )
    assert velocity.real > 1


def test_a_circuits_proxy_relation_and_spectral_function():
    model = Floquet.from_model(tnmmf.MinimalModel.haar(q=2, eps=0.5, seed=3), 8)
    found = memory_matrix(model, 3, k=[0.7], z=[0.3 + 6j]).isel(k=0, z=0)
    shift, omega = np.exp(-1j * found.z.item()), found.omega_k.item()
    memory, proxy = found.memory_kz.item(), found.proxy_kz.item()
    assert abs(memory - proxy / (1 + proxy / (shift - 1 - omega))) < 1e-2 * abs(memory - proxy)
    rows = found.density.sel(y=3).values @ np.exp(-0.7j * (np.arange(8) - 3))
    assert rows @ shift ** -np.arange(4) == pytest.approx(
        1 / (1 - (1 + omega + memory) / shift), abs=1e-9
    )


@pytest.mark.parametrize("cell", [1, 2, 3])
@pytest.mark.parametrize("discrete", [True, False])
def test_v_and_d_are_those_of_the_front_that_the_kernel_drives(cell, discrete):
    sites, unit = 1200, 1 if discrete else 0.02
    pattern = np.random.default_rng(cell).uniform(0, 0.07, (3, cell, 4)) * [0.5, 0, 2, 1]
    pattern[..., 1] = -pattern.sum(axis=-1)
    rates = [
        sparse.diags_array(
            [np.resize(p[:, n], sites)[max(1 - n, 0) :] for n in range(4)],
            offsets=range(-1, 3),
            shape=(sites, sites),
        ).tocsr()
        for p in pattern
    ]
    # A Hamiltonian is the limit of many small steps; each delay is then one unit of time.
    lag = round(1 / unit)
    rows = [np.zeros(sites)] * 2 * lag + [np.eye(sites)[300]]
    for _ in range(150 * lag):
        rows.append(rows[-1] + unit * sum(rows[-1 - n * lag] @ rates[n] for n in range(3)))
    expected = (brute.moments(rows[-1]) - brute.moments(rows[-2])) / unit
    total, delay = (sum(n**power * rates[n] for n in range(3)).toarray()[None] for power in (0, 1))
    found = transport.constants(total, delay, range(301, 301 + cell), 301, discrete=discrete)
    assert found[:, 0] == pytest.approx(expected, abs=1e-7 if discrete else 4e-3)


def test_a_brickwork_has_matrices_on_its_cell():
    found = memory_matrix(Floquet.brickwork(brute.SWAP, 8), 0, k=[0.4])
    assert found.omega_k.values[0, 1] == pytest.approx([0, np.exp(-0.8j) - 1])
    assert found.velocity.item() == pytest.approx(2)
    assert found.diffusion.item() == pytest.approx(0, abs=1e-10)
    assert "kubo_velocity" not in found


def test_matrix_product_operators_give_the_same_memory():
    model = Floquet.from_model(tnmmf.MinimalModel.haar(q=2, eps=0.4), 6)
    exact, truncated = (memory_matrix(model, 2, side="left", bond_dimension=n) for n in (None, 8))
    assert (exact.method, truncated.method) == ("exact", "mpo")
    assert np.abs(exact - truncated).to_array().max() < 1e-10


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": [0.1]}, "uniform chain"),
        ({"cell": 1, "z": -1j}, "Im z"),
        ({"cell": 1, "k": 1j}, "real"),
        ({"t_max": 0}, "positive"),
        ({"t_max": 1e4}, "too many oscillations"),
        ({"bond_dimension": 8}, "leave out bond_dimension"),
    ],
)
def test_bad_input_names_its_cause(options, message):
    with pytest.raises(ValueError, match=message):
        memory_matrix(brute.random_hamiltonian(2, 3)[0], **options)


@pytest.mark.parametrize("sites", [3, 5])
def test_a_chain_shorter_than_its_cell_has_kernels_but_no_velocity(sites):
    circuit = tnmmf.Circuit([tnmmf.Layer({"XX": 0.3}), tnmmf.Layer({"ZZZ": 0.4})], sites=sites)
    found = memory_matrix(circuit, 2)
    assert found.memory.shape == (3, sites, sites)
    assert "velocity" not in found
