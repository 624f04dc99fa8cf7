"""Reading and writing: format 1, and the public benchmark formats."""
