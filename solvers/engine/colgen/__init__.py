"""Column generation: the restricted master, the pricing request and the loop between them."""
