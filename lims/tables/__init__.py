"""CSV and .xlsx files, read and written as labs really have them."""
