"""How an iterate is made from the previous one and the solvers' new output."""
