"""From a table to an instance.

cells           tidies and reads numbers, dates and words for no value
mapping         applies units and rates, and turns a row for a coil into rows for its operations
routes          reads a route that is listed in one cell
reading         uses those to bring any order book into our columns
operations      builds the operations
input_warnings  finds likely mistakes in its values
unmapped        finds columns that `[columns]` should name, with the help of a `vocabulary` of mills' words
"""
