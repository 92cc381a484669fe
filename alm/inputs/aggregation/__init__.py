"""The file of `alm aggregate`: capitals and losses that the user brings."""
