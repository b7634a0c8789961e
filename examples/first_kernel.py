"""One circuit's D^{4,4}(0,T) and the mean over circuits, beside the 1/q² prediction."""

import tnmmf

q, eps, t_max = 16, 0.4, 3
model = tnmmf.MinimalModel.haar(q=q, eps=eps, seed=0)

# One entry is one named network.
diagram = tnmmf.diagram("kernel", model=model, a=4, b=4, x=0, t=t_max)
print(diagram.cost())
print(f"q² D^(4,4)(0,{t_max}) = {q**2 * diagram.contract().real:.4f}\n")

# The whole kernel shares its sub-networks, and so do all circuits.
one = q**2 * tnmmf.kernel(model, t_max).sel(a=4, b=4, x=0)
mean = q**2 * tnmmf.average_kernel(q=q, eps=eps, t_max=t_max, samples=200, seed=0)
mean = mean.sel(a=4, b=4, x=0)

print("T  one circuit  200 circuits, seed 0  q → ∞")
for t in range(1, t_max + 1):
    value, error = (mean[name].sel(t=t).item() for name in ("value", "stderr"))
    predicted = tnmmf.theory.d44(eps, t)
    print(f"{t}  {one.sel(t=t).item():11.4f}  {value:12.3f} ± {error:.3f}  {predicted:.3f}")
