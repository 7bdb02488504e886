"""The input, checked and held in exact integers."""
