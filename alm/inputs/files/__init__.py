"""Text, workbooks and TOML, however they were saved. Knows nothing of what they hold."""
