"""A plainly fictional lab, built through the same services as a real one."""
