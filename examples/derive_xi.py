"""Derive the paper's result for D^{4,4} from the exact expansion, and with it the right ξ.

arXiv:2111.08727 finds lim q²⟨D^{4,4}(0,T)⟩ = −4h² Re ξ^(T−1). So the first three times fix ξ, and
the fourth is a test.
"""

import sympy

import tnmmf
from tnmmf import expand_kernel_polynomials

# One entry, straight from its diagram.
model = tnmmf.MinimalModel.haar(q=4, eps=0.4)
print("⟨D^{4,4}(0,3)⟩ =", tnmmf.diagram("kernel", model=model, a=4, b=4, x=0, t=3).expand())

# Every entry, for every ε.
table = expand_kernel_polynomials(t_max=4)
print("Not zero at order 1/q², as (a, b, x, T):", *table)
powers = [sympy.cancel(table[4, 4, 0, t] / table[4, 4, 0, 1]) for t in (1, 2, 3, 4)]

s = sympy.Symbol("s")
g, h_squared = -2 * s, s * (1 - 4 * s)
real, imaginary_squared = powers[1], powers[1] ** 2 - powers[2]
print("Re ξ / (1 + g)² =", sympy.cancel(real / (1 + g) ** 2))
print("(Im ξ)² / (hg)² =", sympy.cancel(imaginary_squared / (h_squared * g**2)), "(printed: 4)")
print("Re ξ³ misses T = 4 by", sympy.expand(real**3 - 3 * real * imaginary_squared - powers[3]))
