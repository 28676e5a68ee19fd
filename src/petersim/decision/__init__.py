"""What a decision weighs: its options, its uncertain inputs, and what each option is worth.

`designs/decision.py` has the runs made, and `views/brief/` puts the result into words.
"""
