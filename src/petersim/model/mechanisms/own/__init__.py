"""The mechanisms that run a user's code. That code sees one firm at a time, through `view.py`."""
