"""From files to one table of records, and perhaps one of reviews."""
