"""Results as sentences, tables and charts, and the workbooks made of them."""
