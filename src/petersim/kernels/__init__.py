"""Compiled primitives. They know nothing of promotions.

They work on many firms at once. An array then holds the firms' rows one firm after another, and
firm f has those from `bounds[f]` up to `bounds[f + 1]`. A parameter has a row for each firm.
"""
