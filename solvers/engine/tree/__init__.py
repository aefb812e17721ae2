"""Branch-and-price: nodes, branching rules and cutting planes."""
