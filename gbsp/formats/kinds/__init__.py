"""The formats. A new one is a file here that declares `FORMATS`; the catalogue finds it.

All may be imported to recognize one file, so each imports its library only when it is used.
"""
