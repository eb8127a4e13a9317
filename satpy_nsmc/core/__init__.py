"""What all formats share: bytes, layouts, products and errors. It knows no format, and does not import Satpy."""
