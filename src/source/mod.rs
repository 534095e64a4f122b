//! Files, search paths, the file policy, spans, diagnostics and limits.
//!
//! A scene is untrusted, so a front end touches the outside world only through [`Sources`]. That
//! finds and decodes files, applies the [`Policy`], keeps the text that [`Span`]s point into, and
//! remembers what was read, which lets the viewer watch a scene and a checkpoint recognise it.

mod cache;
mod deadline;
mod diagnostic;
mod encoding;
mod file;
pub mod limits;
mod memory;
mod policy;
mod search;
pub(crate) mod shell;
mod sources;
mod span;
pub mod standard;
mod threads;
mod watch;

pub use cache::Cache;
pub use deadline::{Deadline, write_place_of_reading};
pub use diagnostic::{Diagnostic, Place, Report, Severity, did_you_mean};
pub use encoding::decode as decode_text;
pub use policy::Policy;
pub use search::SearchPath;
pub use sources::{Notice, Sources, Text, Texts, WriteMode};
pub use span::{FileId, Span};
pub use threads::worker_threads;
pub use watch::{SETTLING_TIME, Watcher};
