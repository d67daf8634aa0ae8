"""Formula text, its syntax tree, and its automaton."""
