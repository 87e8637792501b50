"""Forward dynamics from event to event, on the equations that either rigid solver supplies."""
