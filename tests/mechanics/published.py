"""Compares a figure with a printed one."""

from decimal import Decimal

import pytest


def printed(text):
    """Within one in the last digit: the sources round some figures, and cut others off."""
    return pytest.approx(float(text), abs=10.0 ** Decimal(text).as_tuple().exponent)


def assert_printed(results, **figures):
    assert {key: results[key] for key in figures} == {key: printed(text) for key, text in figures.items()}


def failed(answer):
    return [verdict["name"] for verdict in answer["results"]["verdicts"] if verdict["passed"] is False]


def settings(overrides):
    return [word for key, value in overrides.items() for word in ("--set", f"{key}={value}")]
