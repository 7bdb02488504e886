"""Short bases of lattices, by the method of Lenstra, Lenstra and Lovász (1982).

Floating point only chooses the steps. Each is a whole, reversible change of basis, so the lattice is kept exactly.
"""

import numpy as np

from mofnet_kernels.constants import Array

LOVASZ = 0.99  # two vectors change places if that leaves the first under this share of its squared length
STEPS_A_PAIR = 40  # after so many, the basis is left as it is


def reducing(vectors: Array) -> tuple[Array, Array]:
    """A whole matrix that turns independent rows into short ones, the shortest about first; and its inverse."""
    count, triangle = len(vectors), np.array(np.linalg.qr(vectors.T, mode="r"))
    change, inverse, place = np.identity(count, int), np.identity(count, int), 1
    for _ in range(STEPS_A_PAIR * count**2):
        if place >= count:
            break
        for other in reversed(range(place)):
            if times := round(triangle[other, place] / triangle[other, other]):
                triangle[:, place] -= times * triangle[:, other]
                change[place] -= times * change[other]
                inverse[:, other] += times * inverse[:, place]
        pair, (along, across) = [place - 1, place], triangle[place - 1 : place + 1, place]
        if along**2 + across**2 >= LOVASZ * triangle[place - 1, place - 1] ** 2:
            place += 1
            continue
        for rows in (triangle.T, change, inverse.T):
            rows[pair] = rows[pair[::-1]]
        triangle[pair] = np.array([[along, across], [-across, along]]) / np.hypot(along, across) @ triangle[pair]
        place = max(1, place - 1)
    return change, inverse
