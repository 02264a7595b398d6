"""Edge lists, CSV and TSV: text with an edge on each row.

Reading has three steps, kept apart so that several processes can share one file:
`sniff.sniff` finds the dialect from the file's start, `parse.parse` turns any run of whole lines
into columns, and `reader.read_table` joins those into edges. `layouts` and `counts` look for
other readings of the same text, and `doubts` for signs that the one taken is wrong.
"""
