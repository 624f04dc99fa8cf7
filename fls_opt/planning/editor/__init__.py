"""Editing a plan. The board is a page on top of this, and nothing here knows of HTTP.

editor     the released plan, the draft, and the history between them
journal    that history on the disk
edits      what a planner can do, said by names so that it can be done again on another night's plan
naming     from those names to an instance's numbers
ordering   the edits that change orders and campaigns, on `Sequences`
draft      a plan while it is edited
spilling   a second way to time it, where a campaign no longer fits before a downtime
estimates  a quick price for every place on a line
verdicts   what an edit would bring, and the best places for a coil
searches   improving, what-ifs and quotes, whose results are offered
"""
