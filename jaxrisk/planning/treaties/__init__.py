"""Reinsurance treaties: their terms, their cash flows and their prices."""
