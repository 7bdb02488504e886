"""The names that the library and the command share. It imports nothing, so that help is instant."""

FLOW_METHODS = ("simplex", "primal_dual", "cycle_cancel")
EXTREME_METHODS = ("parametric", "dichotomic", "primal_dual", "primal_dual_modified")

# For each role of a column, its usual headers without case or spacing; the likeliest first.
HEADERS = {
    "from": ("from", "source", "tail", "origin", "src", "fromnode", "sourcenode", "start", "u"),
    "to": ("to", "target", "head", "destination", "dest", "dst", "tonode", "targetnode", "sink", "end", "v"),
    "capacity": ("capacity", "upper", "cap", "upperbound", "maxflow", "maxcapacity", "ub", "max"),
    "lower": ("lower", "lowerbound", "minflow", "lb", "low", "min", "minimum"),
    "node": ("node", "nodename", "nodeid", "name", "location", "site", "city", "vertex", "id"),
    "supply": ("supply", "netsupply", "balance"),
    "demand": ("demand",),
}
