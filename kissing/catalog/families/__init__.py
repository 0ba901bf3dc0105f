"""The catalogue's contents: the rows of `data/codes.csv`, and the families that are computed.

Each module has `entries()`, and may have `lookup(name)` for names with a parameter, such as
"simplex-9". Importing a module must be cheap: its builders import what they need when called.
"""
