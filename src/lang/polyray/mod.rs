//! Polyray's scene language, versions 1.7 and 1.8.
//!
//! The file is read again for each frame. Reading evaluates what is constant and keeps the rest as trees of
//! expressions, textures and objects; only a frame that is wanted is lowered to a [`Scene`]. Run-time expressions
//! become functions of the expression graph, so they run in the shader.

mod definitions;
mod expression;
mod lexer;
mod light;
mod object;
mod overlay;
mod parser;
mod particle;
mod setup;
mod stage;
mod statement;
#[cfg(test)]
mod tests;
mod texture;
mod timeline;
mod transform;
mod viewpoint;

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use self::definitions::Definitions;
use self::expression::{Context, Raster};
use self::lexer::Token;
use self::parser::Parser;
use self::particle::Particles;
use self::setup::Setup;
use self::stage::Stage;
use super::Options;
use crate::scene::Scene;
use crate::source::{Diagnostic, FileId, Sources, Span, Text};

type Result<T, E = Diagnostic> = std::result::Result<T, E>;

/// What lasts from one frame to the next.
#[derive(Default)]
struct Memory {
    context: Context,
    definitions: Definitions,
    particles: Particles,
    setup: Setup,
    /// The start of the frames' file names, and where the scene gives it.
    outfile: Option<(Rc<str>, Span)>,
    tokens: FxHashMap<FileId, Rc<[Token]>>,
    rasters: FxHashMap<PathBuf, Rc<Raster>>,
}

/// Reads the frames of a scene in order. Each depends on those before it.
pub struct Reader {
    /// The definitions from the command line, then the scene.
    texts: Vec<Text>,
    size: Option<[u32; 2]>,
    memory: Memory,
    stage: Stage,
}

impl Reader {
    /// Reads the first frame.
    pub fn open(sources: &mut Sources, path: &Path, options: &Options) -> Result<Self> {
        let clock = options.clock.map(|clock| ("clock".to_owned(), clock.to_string()));
        let declare = |(name, value): &(String, String)| {
            sources.add("<command line>", format!("define {name} {value}"))
        };
        let mut texts: Vec<Text> = options.declares.iter().chain(&clock).map(declare).collect();
        texts.push(sources.load(path, Span::NONE)?);
        let mut reader = Self {
            texts,
            size: options.size.map(Into::into),
            memory: Memory::default(),
            stage: Stage::default(),
        };
        reader.read(sources)?;
        Ok(reader)
    }

    /// The number of the frame that was read last.
    pub fn frame(&self) -> i64 {
        self.memory.context.timeline.frame
    }

    /// That frame and those still to come.
    pub fn frames(&self) -> RangeInclusive<i64> {
        self.frame()..=self.memory.context.timeline.last()
    }

    /// Whether the frames go to numbered files.
    pub fn is_animated(&self) -> bool {
        self.memory.context.timeline.is_animated()
    }

    /// Reads the next frame, if there is one.
    pub fn advance(&mut self, sources: &mut Sources) -> Result<bool> {
        if !self.memory.context.timeline.advance() {
            return Ok(false);
        }
        self.memory.definitions.end_frame();
        self.memory.context.objects.clear();
        // An image that nothing holds on to is read again, since an earlier frame may have written it.
        self.memory.rasters.retain(|_, raster| Rc::strong_count(raster) > 1);
        self.read(sources)?;
        Ok(true)
    }

    /// The scene of the frame that was read last.
    pub fn scene(&mut self, sources: &mut Sources) -> Result<Scene> {
        let mut setup = self.memory.setup.clone();
        setup.size = self.size.unwrap_or(setup.size);
        let scene = self.stage.scene(&mut self.memory.context, &setup);
        self.show_warnings(sources);
        scene
    }

    fn read(&mut self, sources: &mut Sources) -> Result<()> {
        let mut parser = Parser::new(sources, &mut self.memory);
        let outcome = self.texts.iter().try_for_each(|text| parser.run(text));
        self.stage = parser.stage;
        let Memory { particles, definitions, context, .. } = &mut self.memory;
        let outcome = outcome.and_then(|()| particles.step(definitions, context));
        self.show_warnings(sources);
        outcome
    }

    fn show_warnings(&mut self, sources: &mut Sources) {
        self.memory.context.warnings.drain(..).for_each(|warning| sources.warn(warning));
    }
}
