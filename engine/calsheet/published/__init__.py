"""The standards' worked examples as text data, and their printed numbers beside ours.

Each standard has a folder of TOML files, one for an example. docs/architecture.md gives their form.
"""
