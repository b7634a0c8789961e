"""Follow D^{2,1}(x=2,T=2) from its picture, through its decorations, to its number."""

import tnmmf

model = tnmmf.MinimalModel.haar(q=4, eps=0.4, seed=0)
entry = {"model": model, "a": 2, "b": 1, "x": 2}

whole = tnmmf.diagram("kernel", **entry, t=2)
whole.draw("d21.svg")

# In the picture, every brick but the one on sites 1 and 2 meets two equal wirings and is absorbed.
# Each gate of that brick is cos ε · 1⊗1 ∓ i sin ε · Z⊗Z, which makes 16 decorations Γ.
total = 0
print(f"{'C_Γ':22} {'Γ on sites 1 and 2':20} C_Γ D_Γ")
for weight, bits in tnmmf.parts.expansion(model, sites=[1, 2], layers=1):
    decorated = tnmmf.diagram("decorated-kernel", **entry, bits=bits)
    share = (weight * decorated).contract()
    total += share
    print(f"{weight!s:22} {bits:20} {share.real: z.8f}")
    if abs(share) > 1e-12:
        survivor = decorated
survivor.draw("d21-decorated.svg", opened="decoration")

print(f"sum over decorations: {total.real:.12f}")
print(f"the whole network:    {whole.contract().real:.12f}")
print("drew d21.svg and d21-decorated.svg")
assert abs(total - whole.contract()) < 1e-12
