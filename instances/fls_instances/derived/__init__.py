"""Instances that are made from others.

clusters  a smaller instance, whose operations are groups of coils
freezing  the frozen part of an old plan, and the instance that remains after it
"""
