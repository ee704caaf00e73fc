"""The coupling schemes: rules over one mechanism, and the decision after each iteration."""
