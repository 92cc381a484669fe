"""HTML, Excel and terminal output, from finished results alone."""
