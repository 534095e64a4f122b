//! The language-neutral scene model.
