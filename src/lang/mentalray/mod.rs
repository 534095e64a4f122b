//! The mental ray scene language.
