"""Where rows and cells lie in lines, XML, JSON and workbooks, to replace them without touching a byte around them.

A layout knows no format. A format's `patch` hands it the rows that the reader made, and returns a `Document`.
"""
