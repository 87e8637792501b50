"""The frame model and the pinned one, as a run drives them."""
