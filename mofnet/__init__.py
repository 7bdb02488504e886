"""Exact trade-offs in network flows with several objectives.

Names are imported when first used, so that importing the package loads neither NumPy nor Numba. `__init__.pyi` lists
them.

The examples in the docstrings take `lanes` to be this network: two tonnes to ship, by a cheap lane or a clean one.

    >>> import mofnet
    >>> lanes = mofnet.Network([0, 0], [1, 1], [[1, 5], [3, 2]], [2, -2], objectives=["cost", "co2"])
"""

import lazy_loader

__version__ = "0.3.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
