//! A job that goes to files: numbered frames and movies, checkpoints, shards and their merging.

mod destination;
mod digest;
mod export;
mod frame_file;
mod ledger;
mod merge;
mod output_lock;
mod run;
mod strip_encoder;
mod watch;

pub use destination::{Destination, numbered};
pub use export::export;
pub use merge::merge;
