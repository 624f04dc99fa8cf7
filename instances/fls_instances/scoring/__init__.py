"""Whether a schedule is valid, what it costs, and which of two is better.

checker     `check`, which applies the next four
hard_rules  what makes a schedule valid
cost        the cost terms
days        the totals by day
pins        which pins are broken, and which contradict each other
units       what a poor choice costs in a plant
stability   how much of an old plan a new one keeps
ranking     which of two schedules is better
tolerance   when a cost meets a bound, and when it refutes one
"""
