"""When operations can run.

windows  when operations may start and should end, along the coils' routes
decoder  from an order on each line to times, and back
horizon  how far the downtimes that repeat for ever are listed
"""
