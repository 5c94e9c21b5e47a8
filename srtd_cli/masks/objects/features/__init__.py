"""Segmentation and tracking by DINOv2's features.

They say what in a box is distinct where SAM is unsure, and stand in for SAM on a machine that lacks it.
"""
