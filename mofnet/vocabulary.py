"""The names that the library and the command share. It imports nothing, so that help is instant."""

FLOW_METHODS = ("simplex", "primal_dual", "cycle_cancel")
EXTREME_METHODS = ("parametric", "dichotomic", "primal_dual", "primal_dual_modified")

# What a column of a table can be named as.
ARC_ROLES = ("from", "to", "capacity", "lower", "two_way", "lead_time", "gain", "loss")
ROLES = (*ARC_ROLES, "period", "product", "node", "supply", "demand", "node_capacity", "storage")
CURRENCY = r"[€$£]|\b(eur|usd|gbp)\b"  # a pattern for the name of an objective that is in money
