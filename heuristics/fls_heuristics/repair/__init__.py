"""Mends a plan.

old_schedule  fits an old schedule to a changed order book; it needs no kernels
insertion     fits new coils into a plan without harming it
pins          moves pinned operations to where they should be; it needs no kernels either
stretches     anneals some stretches of its lines, and leaves the rest in order
retiming      finds the campaign boundaries and the waits for a given order
"""
