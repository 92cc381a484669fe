"""The tables of what a fund owes, and of the deaths and surrenders that it expects."""
