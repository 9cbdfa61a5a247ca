"""Jinja templates, style sheets and translations."""
