"""From the mixture of a relaxation to one whole flow near it."""

import math

import numpy as np

from mofnet.algorithms.constrained.master import Master
from mofnet.algorithms.constrained.relaxation import Relaxation
from mofnet.algorithms.hull.mixing import Mixer
from mofnet_kernels.constants import Array


def rounded(relaxation: Relaxation, master: Master) -> Array:
    """It is on every face that holds all of the mixture's flows."""
    problem, weights = relaxation.problem, master.weights()
    scale = np.array([weight / max(weights) for weight in weights])
    (held, first), *others = master.shares()
    flow, error = relaxation.flow(first).copy(), np.zeros((1, problem.objectives))
    for share, place in others:
        held += share
        other = relaxation.flow(place)
        arcs = np.flatnonzero(other != flow)
        error *= float(1 - share / held)
        mixer = Mixer.of(problem, arcs, scale)
        flow[arcs] = mixer.between(flow[arcs], other[arcs], np.array([float(share / held)]), error)[0]
    return flow


def exactly(relaxation: Relaxation) -> Array | None:
    """The relaxation's mixture, if it happens to be whole. Rounding it a flow at a time can miss that."""
    shares, places = zip(*relaxation.master.shares(), strict=True)
    flows, common = (
        np.array([relaxation.flow(place) for place in places]),
        math.lcm(*(share.denominator for share in shares)),
    )
    flow, varying = flows[0], (flows != flows[0]).any(axis=0)
    sums = np.array([int(share * common) for share in shares], object) @ flows[:, varying].astype(object)
    if (sums % common).any():
        return None
    flow[varying] = sums // common
    return flow
