"""Batch runs: a job file becomes command lines, and each of those runs in a process of its own."""
