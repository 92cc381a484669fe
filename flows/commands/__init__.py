"""The commands of `alm`. Each module has `register(app)`, and imports what it needs only when it runs."""
