"""Reading and writing: format 1, a mill's exports, and the public benchmark formats.

init        drafts a plant file for an export
benchmarks  other people's formats
folder      reads and writes an instance's files; it writes them `plain`
state       reads and writes what a plan hands on to the next
pins        reads and writes a planner's pins
schedules   between a schedule and its tables
order_book  from a table to an instance
plant       from `plant.toml` to a plant
tables      from bytes to a table of text
workbook    makes an Excel workbook
saving      makes CSV, and replaces files safely, one writer at a time
"""
