"""Proofs for a sequencing problem.

circuit        proves the best tour
subtours       the LP that rules out most of its arcs beforehand
preprocessing  its costs as whole numbers, and the stops that nothing tells apart
"""
