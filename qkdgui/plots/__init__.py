"""Plots, all with a legend, a cursor read-out, an empty state and export."""
