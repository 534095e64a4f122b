//! The POV-Ray scene language.
