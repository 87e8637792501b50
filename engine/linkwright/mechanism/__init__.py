"""The constant model that every solver reads: bodies, and the joints, force elements and drives between them."""
