"""Capitals joined up a tree, by matrices, by simulation, or by both."""
