"""<acceleration:auto/>: a secant model of each solver, and a predictor that learns."""
