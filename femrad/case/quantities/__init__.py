"""The forms that a key's value may take, from a number with its unit to a table in a file."""
