"""Says in the user's terms why an instance has no plan."""
