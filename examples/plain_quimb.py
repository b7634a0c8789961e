"""Hand a network to plain quimb and to opt_einsum, and get the same value."""

import numpy as np
import opt_einsum

import tnmmf

diagram = tnmmf.diagram("kernel", a=2, b=1, x=2, t=2, q=4, seed=0)
network = diagram.network
equation, arrays = diagram.einsum()

values = {
    "tnmmf": diagram.contract(),
    "quimb": network.contract(),
    "opt_einsum": opt_einsum.contract(equation, *arrays, optimize=diagram.network_path()),
}
print(f"{network.num_tensors} tensors")
for name, value in values.items():
    print(f"{name:11}{complex(value).real:.14f}")
    assert np.isclose(value, values["tnmmf"], rtol=1e-10, atol=0)
