"""Filters, flaws and thinning: what any channel needs before it gives a figure."""
