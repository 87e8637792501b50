"""A result as spreadsheets, drawings and data frames."""
