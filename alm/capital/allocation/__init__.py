"""Capital shared out down a tree, and what the shares say."""
