"""The data that every search works on.

plant      processes, lines, campaign types and the weights of the cost terms
pair_table  setups and templates: a figure for each pair of types
downtimes  when a line is down
rules      the general forms of a plant's rules
welds      what those make of two neighbours on a line, and the furnace
pins       a planner's decisions on single operations
state      what one plan hands on to the next: held coils, history and promises
instance   a plant with its operations
schedule   a line and a start for each operation, and the campaigns and runs that follow from them
sequences  a plan as an order on each line, with its campaign boundaries and its waits
tours      a sequencing problem without a plant
dialect    how a mill saves its tables
"""
