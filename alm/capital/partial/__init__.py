"""A study's partial internal model: nested and formula capitals, joined into the entity's SCR."""
