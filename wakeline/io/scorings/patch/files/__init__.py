"""Rows and cells in lines, XML, JSON and workbooks, replaced without touching a byte around them."""
