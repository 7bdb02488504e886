"""One trip: an amount from a source to a target, which no capacity holds back."""
