"""Links' shapes, from a sketch and stated lengths."""
