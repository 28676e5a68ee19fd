"""What a study found, as typed values. A view only puts them into words.

Each finding names the entries or rows that it rests on, so a test can hold it against the tables.
"""
