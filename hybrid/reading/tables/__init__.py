"""Tables as they come: text, workbooks and Parquet, and the values in their cells."""
