"""Strategic asset allocation, net of the cost of capital."""
