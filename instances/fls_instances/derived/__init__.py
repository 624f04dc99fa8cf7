"""Instances that are made from others.

clusters     a smaller instance, whose operations are groups of coils
weld_prices  what their welds are expected to cost, in terms that every allocator knows
edits        changed copies, for the next night and for what-ifs
previous     a line's previous campaign, once it has run some more
freezing     the frozen part of an old plan, and the instance that remains after it
"""
