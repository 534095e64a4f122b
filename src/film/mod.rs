//! Sample plans, accumulation and antialiasing.
