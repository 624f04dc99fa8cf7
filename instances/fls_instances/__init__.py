"""What an instance and a schedule are, and what a schedule costs. Every other package builds on this one.

The data:

    plant        processes, lines, campaign types and the weights of the cost terms
    pair_rules   the kinds of rule for two coils that are welded together
    run_rules    the kinds of rule for a campaign or a run as a whole
    instance     a plant with its operations
    schedule     a line and a start for each operation, and the campaigns and runs that follow from them
    tours        a sequencing problem without a plant

Judging a schedule:

    checker      `check`, which applies the next three
    rules        the hard rules
    cost         the cost terms
    welds        what neighbours in a run cost, and the furnace
    ranking      which of two schedules is better
    steadiness   how much of an old plan a new one keeps

Tools for searches:

    windows      when operations may start and must end, along the coils' routes
    clusters     a smaller instance, whose operations are groups of coils
    freezing     the instance that remains once a part of a schedule is fixed
    giving_way   valid times for operations whose order is given
    budget       how long a search may go on

Input and output:

    files        reading and writing plants, order books, schedules and tours
    generators   synthetic instances
    dialect      how a mill saves its tables
    units        the units that its numbers may have
    clock        times and durations
    errors       how bad input is reported
    arrays       names for NumPy columns, and small helpers for them
"""
