"""CSV files and workbooks: their headings and columns, read as typed rows and written from them."""
