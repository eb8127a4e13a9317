"""What the AVHRR and FY-1's MVISR share: lines of 2048 ten-bit pixels, 51 tie points and coefficients on each line."""
