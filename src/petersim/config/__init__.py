"""From what users type and bring to validated configurations."""
