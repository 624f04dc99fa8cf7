"""Which change to try. The shares set how often each kind comes up; none can make a result wrong.

spans         what moves are made of
of_jobs       inside and between campaigns of one type
of_campaigns  the row of campaigns
of_routes     a coil at all of its processes
menu          the table of moves
"""
