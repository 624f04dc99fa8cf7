"""Which change to try. A move only changes orders and boundaries, so none can break a hard rule.

    menu           how often each comes up, and which function makes it
    spans          what moves are made of, and which are permitted
    of_jobs        inside and between campaigns of one type
    of_campaigns   the row of campaigns, and where they begin
    of_pins        a pinned job, to where it should be
    of_routes      a coil at all of its processes

In the drawings, letters are jobs, `|` is a boundary, `[ ]` is a span that moves, and `..` stands for any other jobs.
"""
