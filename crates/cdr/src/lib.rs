//! The DDS type model and its XCDR1 and XCDR2 encodings.
