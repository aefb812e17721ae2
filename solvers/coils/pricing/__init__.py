"""The compartmented knapsack."""
