"""Reading an HR export. It goes one way, and `fit.py` is that way in code.

Files become one table (`tables/`). The table and the keys become a reading (`reading/`): which
column has which role, and what its cells mean (`cells/`, with the vocabularies in `words/`). A
layout (`layouts/`) makes careers of that, and `petersim.estimates` makes figures of those. A stage
that is unsure raises a question with its best guess (`questions.py`).
"""
