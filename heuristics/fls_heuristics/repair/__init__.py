"""Mends a plan.

old_schedule  fits an old schedule to a changed order book; it needs no kernels
insertion     fits new coils into a plan without harming it
pins          moves pinned operations to where they should be; it needs no kernels either
retiming      finds the campaign boundaries and the waits for a given order
"""
