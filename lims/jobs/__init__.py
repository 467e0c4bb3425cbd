"""Work in the background, and the broker of a lab that has none of its own."""
