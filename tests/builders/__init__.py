"""Makers of test files, most of them byte by byte from the specifications."""
