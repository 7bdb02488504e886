"""Exact trade-offs in network flows with several objectives.

Names are imported when first used, so that importing the package loads neither NumPy nor Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_HOMES = {
    "Infeasible": "errors",
    "InputError": "errors",
    "Interrupted": "errors",
    "MofnetError": "errors",
    "MofnetWarning": "errors",
    "OutOfTime": "errors",
    "TooLarge": "errors",
    "Unbalanced": "errors",
    "Unbounded": "errors",
    "Network": "network",
    "Front": "front",
    "Solution": "solution",
    "load": "io",
    "read": "io",
    "write": "io",
    "lexicographic": "single",
    "min_cost_flow": "single",
    "best_under": "solve",
    "extreme_points": "solve",
    "pareto_front": "solve",
    "represent": "solve",
    "supported_points": "solve",
    "efficient_flows": "listing",
    "extreme_flows": "listing",
    "supported_flows": "listing",
    "verify": "verification",
}
__all__ = [*_HOMES, "generate"]

if TYPE_CHECKING:
    from mofnet.io import load as load

    from . import generate as generate
    from .errors import Infeasible as Infeasible
    from .errors import InputError as InputError
    from .errors import Interrupted as Interrupted
    from .errors import MofnetError as MofnetError
    from .errors import MofnetWarning as MofnetWarning
    from .errors import TooLarge as TooLarge
    from .errors import Unbalanced as Unbalanced
    from .errors import Unbounded as Unbounded
    from .front import Front as Front
    from .io import read as read
    from .io import write as write
    from .listing import efficient_flows as efficient_flows
    from .listing import extreme_flows as extreme_flows
    from .listing import supported_flows as supported_flows
    from .network import Network as Network
    from .single import lexicographic as lexicographic
    from .single import min_cost_flow as min_cost_flow
    from .solution import Solution as Solution
    from .solve import best_under as best_under
    from .solve import extreme_points as extreme_points
    from .solve import pareto_front as pareto_front
    from .solve import represent as represent
    from .solve import supported_points as supported_points
    from .verification import verify as verify


def __getattr__(name: str) -> Any:
    if name == "generate":
        return import_module(".generate", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module 'mofnet' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
