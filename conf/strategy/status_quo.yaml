# The rule that the key status_quo names.
name: status_quo
