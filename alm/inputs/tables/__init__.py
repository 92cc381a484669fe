"""From the cells of a sheet to checked columns."""
