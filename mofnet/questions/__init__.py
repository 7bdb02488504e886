"""The public questions. Each checks its arguments, has the network presolved, and picks an algorithm."""
