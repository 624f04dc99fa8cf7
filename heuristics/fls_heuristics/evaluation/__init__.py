"""How kernels time and price a line. Prices are weighted, and per second where they concern time.

line_costs  each line's types, changeovers, windows, limits and places, as record arrays
line_state  where a line stands after a campaign, and the price of running the next one
decoder     from an order on each line to times
pricing     times and cost in one call, for a user's search
"""
