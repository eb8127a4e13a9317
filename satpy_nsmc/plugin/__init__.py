"""What Satpy loads: the reader, the file handler, the base of the writers, and the patches to Satpy."""
