"""From a table to an instance.

cells           tidies and reads numbers, dates and words for no value
mapping         applies units and rates, and turns a row for a coil into rows for its operations
reading         uses those two to bring any order book into our columns
operations      builds the operations
input_warnings  finds likely mistakes, with the help of a `vocabulary` of mills' headings
"""
