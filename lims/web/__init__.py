"""What all pages and API routes share: lists, forms, refusals, and answering a repeated request."""
