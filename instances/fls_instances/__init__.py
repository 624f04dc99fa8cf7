"""What an instance and a schedule are, and what a schedule costs. Every other package builds on this one.

Each room imports only those below it:

    generators  synthetic instances
    files       reading and writing plants, order books, schedules and public benchmarks
    derived     instances that are made from others
    scoring     whether a schedule is valid, what it costs, and which of two is better
    timing      when operations can run
    model       plants, operations and plans

All of them use `arrays` (NumPy columns), `budget` (how long a search may go on), `clock` and `errors`.
"""
