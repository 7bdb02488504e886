"""From a `Description` to a network. Every layout is first brought into one long form; nothing is guessed."""
