"""From `plant.toml` to a plant.

schema           says which keys and values the file may have
conventions      reads the start and `[files]`, and finds things by their names
columns_section  reads `[columns]`
rules_section    turns each rule into its general form
line_section     reads `[[line]]`
reading          reads the rest, and builds the plant
"""
