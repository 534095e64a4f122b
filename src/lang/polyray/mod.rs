//! The Polyray scene language.
