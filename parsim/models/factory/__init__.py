"""Factories: products with re-entrant routes through groups of tools."""
