"""Work on what a user supplied, in a child process with limits of time and memory.

No look at the markup can tell what a parser will make of it, and a thread cannot be stopped.
"""
