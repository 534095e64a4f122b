//! A GPU ray tracer and path tracer for POV-Ray, Polyray and mental ray scenes.
//!
//! Describe a [`Job`], and run it to get files, or give it to a [`Renderer`] to get a [`Picture`] in memory. A
//! [`Monitor`] hears its warnings and progress, and can cancel it.
//!
//! ```no_run
//! use quartica::{Event, Job, Monitor};
//!
//! let mut job = Job::new("teapot.pov");
//! job.size = Some([1920, 1080]);
//! let stats = job.run(&Monitor::new(|event| {
//!     if let Event::Warning(warning) = event {
//!         eprintln!("{warning}");
//!     }
//! }))?;
//! println!("{} rays on {}", stats.rays, stats.adapter);
//! # Ok::<(), quartica::Error>(())
//! ```

// The layers below keep what the program and its window ask of them.
#![cfg_attr(not(feature = "viewer"), allow(dead_code, unused_imports))]

mod batch;
#[cfg(feature = "cli")]
mod cli;
mod cpu;
mod export;
mod expr;
mod film;
mod gpu;
mod integrator;
mod lang;
mod lights;
mod math;
mod model;
mod pattern;
mod picture;
mod render;
mod scene;
mod shape;
mod source;
#[cfg(feature = "viewer")]
mod viewer;
mod world;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::{Allocator, embedding, main};
pub use film::{Denoise, Finishing};
pub use integrator::Budget;
pub use render::{
    Antialiasing, Backend, Error, Event, Integrator, Job, Language, Lighting, Monitor, Pass,
    Picture, RenderError, Renderer, Seconds, Stats,
};
pub use source::{Place, Policy, Report, Severity};
