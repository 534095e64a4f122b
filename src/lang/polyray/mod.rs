//! Polyray's scene language, versions 1.7 and 1.8.
//!
//! The file is read again for each frame. Reading evaluates what is constant and keeps the rest as trees of
//! expressions, textures and objects; only a frame that is wanted is lowered to a [`Scene`]. Run-time expressions
//! become functions of the expression graph, so they run in the shader.

mod builder;
mod definitions;
mod expression;
mod lexer;
mod light;
mod object;
mod overlay;
mod parser;
mod particle;
mod setup;
mod statement;
#[cfg(test)]
mod tests;
mod texture;
mod timeline;
mod transform;
mod triangles;
mod viewpoint;

pub use setup::{Choices, Renderer, Setting};

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use self::builder::SceneBuilder;
use self::definitions::Definitions;
use self::expression::{Context, Raster};
use self::lexer::Token;
use self::parser::Parser;
use self::particle::Particles;
use self::setup::Setup;
use rustc_hash::FxHashMap;

use super::{Frames, FrontEnd, Options};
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
    /// The images that this frame has named, and those of earlier frames that some value still holds.
    rasters: FxHashMap<PathBuf, Arc<Raster>>,
    held_rasters: FxHashMap<PathBuf, Arc<Raster>>,
}

/// Reads the frames of a scene in order. Each depends on those before it.
pub struct Reader<'s> {
    sources: &'s mut Sources,
    /// The definitions from the command line, then the scene.
    texts: Vec<Text>,
    /// Whether the command line is Polyray's own, so that the scene names the files of its frames.
    names_frames: bool,
    overrides: Vec<Setting>,
    memory: Memory,
    builder: SceneBuilder,
}

impl<'s> Reader<'s> {
    /// Reads the first frame.
    pub fn open(sources: &'s mut Sources, path: &Path, options: &Options) -> Result<Self> {
        let clock = options.clock.map(|clock| ("clock".to_owned(), clock.to_string()));
        let declare = |(name, value): &(String, String)| {
            sources.add("<command line>", format!("define {name} {value}"))
        };
        let mut texts: Vec<Text> = options.declares.iter().chain(&clock).map(declare).collect();
        texts.push(sources.load(path, Span::NONE)?);
        let Choices { defaults, mut overrides } = options.polyray.clone().unwrap_or_default();
        overrides.extend(
            options
                .size
                .into_iter()
                .flat_map(|(width, height)| [Setting::Width(width), Setting::Height(height)]),
        );
        let context = Context {
            cache: sources.cache.clone(),
            deadline: sources.deadline(),
            ..Context::default()
        };
        let memory =
            Memory { context, setup: Setup::default().with(&defaults), ..Memory::default() };
        let mut reader = Self {
            sources,
            texts,
            names_frames: options.polyray.is_some(),
            overrides,
            memory,
            builder: SceneBuilder::default(),
        };
        reader.run()?;
        Ok(reader)
    }

    /// Reads the next frame, if there is one.
    fn advance(&mut self) -> Result<bool> {
        if !self.memory.context.timeline.advance() {
            return Ok(false);
        }
        self.memory.definitions.end_frame();
        self.memory.context.objects.clear();
        self.memory.held_rasters.extend(self.memory.rasters.drain());
        self.memory.held_rasters.retain(|_, raster| Arc::strong_count(raster) > 1);
        self.sources.forget_changed();
        self.run()?;
        Ok(true)
    }

    /// The scene of the frame that was read last. A renderer of triangles prints them here.
    fn scene(&mut self) -> Result<Scene> {
        let setup = self.memory.setup.clone().with(&self.overrides);
        let scene = self.builder.scene(&mut self.memory.context, &setup);
        self.show_warnings();
        let mut scene = scene?;
        if let Some(difference) = setup.renderer.difference() {
            self.sources.warn(Diagnostic::warning(Span::NONE, difference));
        }
        if setup.renderer.prints_triangles() {
            let triangles = match setup.renderer {
                Renderer::CsgTriangles => triangles::of_solids(&scene, self.sources)?,
                _ => triangles::of_primitives(&scene)?,
            };
            self.sources
                .print(&triangles::to_text(&triangles, setup.renderer == Renderer::UvTriangles));
        } else if self.names_frames && self.frames().is_animation {
            let (stem, span) = self.memory.outfile.clone().unwrap_or(("out".into(), Span::NONE));
            // The check is made on the frame's own name, in case that is a link.
            self.sources.writable(&format!("{stem}{:03}.tga", self.position()), span)?;
            scene.settings.file_name = Some(format!("{stem}.tga").into());
        }
        Ok(scene)
    }

    fn run(&mut self) -> Result<()> {
        let mut parser = Parser::new(self.sources, &mut self.memory);
        let outcome = self.texts.iter().try_for_each(|text| parser.run(text));
        self.builder = parser.builder;
        let Memory { particles, definitions, context, .. } = &mut self.memory;
        let outcome = outcome.and_then(|()| particles.step(definitions, context));
        self.show_warnings();
        outcome
    }

    fn show_warnings(&mut self) {
        self.memory.context.warnings.drain(..).for_each(|warning| self.sources.warn(warning));
    }
}

impl FrontEnd for Reader<'_> {
    fn frames(&self) -> Frames {
        let timeline = &self.memory.context.timeline;
        Frames { numbers: timeline.frame..=timeline.last(), is_animation: timeline.is_animated() }
    }

    /// Static values and particles carry over, so the frames on the way are read too.
    fn read(&mut self, number: i64) -> Result<Option<Scene>> {
        while self.position() < number {
            if !self.advance()? {
                return Ok(None);
            }
        }
        self.scene().map(Some)
    }

    fn position(&self) -> i64 {
        self.memory.context.timeline.frame
    }

    fn sources(&mut self) -> &mut Sources {
        self.sources
    }
}
