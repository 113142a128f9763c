"""The ME-Systeme GSV-8."""
