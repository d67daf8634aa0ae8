"""Inspection missions: a linear system under chance constraints, which flies to where it can see."""
