"""Measuring walls against a drawing: views -> alignment -> refraction fit -> walls and a verdict."""
