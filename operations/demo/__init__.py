"""A made-up book of any size, and the demo that settles a small one."""
