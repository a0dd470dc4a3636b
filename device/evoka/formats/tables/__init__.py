"""Tables of numbers: delimited text and workbooks."""
