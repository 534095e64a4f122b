//! The frames of a scene. Each is a reading of its own, so a frame that is not wanted costs nothing.

use std::path::{Path, PathBuf};

use super::builder::SceneBuilder;
use super::parser::{Parser, Result};
use crate::lang::{Frames, FrontEnd, Options, Timeline};
use crate::scene::Scene;
use crate::source::{Sources, Span};

/// Reads a still, or the frames of a timeline.
pub struct Reader<'s> {
    sources: &'s mut Sources,
    path: PathBuf,
    options: Options,
    timeline: Option<Timeline>,
    /// The last frame that is asked for, which may lie past the end of the timeline.
    last_wanted: Option<i64>,
    position: i64,
    /// The digest of the files of the last frame, if that frame never asked for the time.
    timeless_input: Option<blake3::Hash>,
    ignores_clock: bool,
}

impl<'s> Reader<'s> {
    /// Stands before the first frame.
    pub fn new(
        sources: &'s mut Sources,
        path: &Path,
        options: &Options,
        timeline: Option<Timeline>,
        last_wanted: Option<i64>,
    ) -> Self {
        let (path, options) = (path.to_owned(), options.clone());
        Reader {
            sources,
            path,
            options,
            timeline,
            last_wanted,
            position: 0,
            timeless_input: None,
            ignores_clock: false,
        }
    }
}

impl FrontEnd for Reader<'_> {
    fn frames(&self) -> Frames {
        let numbers = self.timeline.map_or(0..=0, |timeline| {
            timeline.initial_frame..=timeline.final_frame.max(self.last_wanted.unwrap_or(i64::MIN))
        });
        Frames { numbers, is_animation: self.timeline.is_some() }
    }

    fn read(&mut self, number: i64) -> Result<Option<Scene>> {
        self.position = number;
        self.sources.start_over();
        let (animation, clock) = self.timeline.map(|timeline| timeline.at(number)).unzip();
        let options =
            Options { animation, clock: self.options.clock.or(clock), ..self.options.clone() };
        let parser = parse(self.sources, &self.path, &options)?;
        let input = (!parser.has_read_time).then(|| parser.sources.fingerprint());
        self.ignores_clock = input.is_some() && input == self.timeless_input;
        self.timeless_input = input;
        Ok(Some(parser.into_scene()))
    }

    fn position(&self) -> i64 {
        self.position
    }

    fn ignores_clock(&self) -> bool {
        self.ignores_clock
    }

    fn sources(&mut self) -> &mut Sources {
        self.sources
    }
}

/// Runs a scene to its end.
fn parse<'s>(sources: &'s mut Sources, path: &Path, options: &Options) -> Result<Parser<'s>> {
    let text = sources.load(path, Span::NONE)?;
    let mut parser = Parser::new(sources, text, SceneBuilder::new(options));
    match parser.prepare(path, options).and_then(|()| parser.statements()) {
        Ok(()) => Ok(parser),
        Err(fault) => Err(parser.input.traced(fault, &parser.names)),
    }
}

/// Reads the one frame that `options` describe.
#[cfg(test)]
pub fn read(sources: &mut Sources, path: &Path, options: &Options) -> Result<Scene> {
    parse(sources, path, options).map(Parser::into_scene)
}
