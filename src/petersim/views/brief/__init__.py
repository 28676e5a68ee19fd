"""A decision as a brief: the same words on its page, in the terminal and in a notebook."""
