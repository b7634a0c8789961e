"""The transfer matrix and its vectors in the paper's own basis, for any kind of number."""

import numpy as np


def paper_matrices(u, root2):
    g, r = -2 * u * (1 - u), 2 * u * (1 - u) / root2
    a, b = (1 - u) ** 2, u**2
    brick = np.diag([a, b, -g / 2, -g / 2, g / 2])
    minus = np.array(
        [
            [a, b, r, 0, 0],
            [b, a, r, 0, 0],
            [r, r, 1 + g, 0, 0],
            [0, 0, 0, 1 + g, -g],
            [0, 0, 0, -g, 1 + g],
        ]
    )
    swap = [0, 1, 3, 2, 4]
    middle = np.array([a * a + b * b, 2 * a * b, (1 + g) * r, (1 + g) * r, g * g / root2])
    first = np.array([-g * g / 2, -g * g / 2, g * g / root2, -(1 + g) * r, (1 + g) * r])
    return minus @ brick @ minus[swap][:, swap], middle, first, first[swap]


def direct_f(u, root2, terms):
    matrix, middle, first, last = paper_matrices(u, root2)
    total, from_middle, from_last = 0, middle, last
    for _ in range(terms):
        following = matrix @ from_middle
        split = (first @ from_middle) * (middle @ from_last) / (1 - middle @ from_middle)
        total += (first @ from_last + split) / (1 - middle @ following)
        from_middle, from_last = following, matrix @ from_last
    return total
