"""From plans to a decision: prices, bottlenecks, comparisons and ranges, in the user's terms."""
