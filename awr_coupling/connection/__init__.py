"""Finds the peers, and parts from them. What travels between them is the runtime's business."""
