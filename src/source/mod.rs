//! Files, search paths, the file policy, spans, diagnostics and limits.
