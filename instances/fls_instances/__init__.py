"""What an instance and a schedule are: data, rules and cost, files and generators."""
