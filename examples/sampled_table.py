"""Measure the paper's table on a few random circuits, then take a sum of your own."""

import tnmmf

q, eps, t_max = 8, 0.4, 2
print(tnmmf.paper.sampled_table(q=q, eps=eps, t_max=t_max, samples=100, seed=0))

result = tnmmf.average_kernel(q=q, eps=eps, t_max=t_max, samples=100, pairs=[(4, 4)], x=[0])
print(
    f"\nδv_S from T ≤ {t_max}: {-result.sum_abxt:.4f} ± {result.sum_abxt_stderr:.4f}"
    f" (seed {result.attrs['seed']}); predicted {tnmmf.theory.delta_v_s(eps, q, t_max=t_max):.4f}"
)
