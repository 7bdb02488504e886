"""One shortest-path problem: an amount from a source to a target, which no capacity holds back."""
