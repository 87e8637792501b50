"""Links' shapes and masses, from a sketch and stated lengths."""
