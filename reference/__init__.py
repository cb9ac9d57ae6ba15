"""A second decoder for filterchain's formats, in plain Python.

Each module follows the page of the same name in docs/format, and shares no code with the Rust program.
It is written to be read, and is slow. Start at container.py.
"""
