"""The numbers that steer annealing.

tuning             those that stay the same during a cooling
definitions        those that change, and how
cooling_schedules  their values for each kind of cooling
"""
