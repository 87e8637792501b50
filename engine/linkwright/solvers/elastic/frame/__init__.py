"""The elements put together, and the kernel that steps them."""
