"""A result against measurements, or against another result."""
