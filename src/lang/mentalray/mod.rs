//! mental ray's `.mi` scene files.
//!
//! A file is a list of statements that define and edit named elements ([`database`]), with a `render` wherever a
//! picture is wanted. [`parse`] runs the statements, triangulating polygons as it goes ([`geometry`]). At each
//! `render`, [`lower`] walks the instances below the root group and builds a [`Scene`], with [`shaders`] turning
//! networks of shaders into functions.

mod database;
mod geometry;
mod lexer;
mod lower;
mod parse;
mod shaders;
#[cfg(test)]
mod tests;

use std::path::Path;

use lexer::Tokens;
use parse::{Parser, Render};

use super::{Frames, FrontEnd, Options};
use crate::scene::Scene;
use crate::source::{Diagnostic, Sources, Span};

/// Reads the pictures of one file in turn. Each `render` statement is a frame, counted from 1.
///
/// Only reading on shows whether a frame is the last, so the parser stays one `render` ahead of the frames given out.
pub struct Reader<'s> {
    parser: Parser<'s>,
    /// The picture's size, if the user chose it.
    size: Option<(u32, u32)>,
    /// The `render` that the parser stands at; none at the end of the file.
    render: Option<Render>,
    /// The number of that `render`, or one more than the last.
    position: i64,
    /// The first frame, until it is asked for.
    first: Option<Scene>,
}

impl<'s> Reader<'s> {
    /// Opens a file, and reads far enough to tell a still from an animation. A file with no `render` is an error.
    pub fn open(
        sources: &'s mut Sources,
        path: &Path,
        options: &Options,
    ) -> Result<Self, Diagnostic> {
        if !options.declares.is_empty() || options.clock.is_some() {
            sources.warn(Diagnostic::warning(
                Span::NONE,
                "a mental ray scene has no variables and no clock to set",
            ));
        }
        let mut parser = Parser::new(Tokens::open(sources, path)?);
        let Some(render) = parser.next_render()? else {
            return Err(parser.tokens.unexpected("a `render` statement"));
        };
        let mut reader =
            Self { parser, size: options.size, render: Some(render), position: 1, first: None };
        reader.first = reader.read(1)?;
        Ok(reader)
    }

    fn advance(&mut self) -> Result<(), Diagnostic> {
        self.position += 1;
        self.render = self.parser.next_render()?;
        Ok(())
    }
}

impl FrontEnd for Reader<'_> {
    fn frames(&self) -> Frames {
        let last = if self.render.is_some() { Frames::OPEN_END } else { self.position - 1 };
        Frames { numbers: 1..=last, is_animation: last > 1 }
    }

    fn read(&mut self, number: i64) -> Result<Option<Scene>, Diagnostic> {
        if let Some(first) = self.first.take().filter(|_| number == 1) {
            return Ok(Some(first));
        }
        while self.render.is_some() && self.position < number {
            self.advance()?;
        }
        let Some(render) = self.render else { return Ok(None) };
        let scene =
            lower::lower(&self.parser.database, render, self.size, self.parser.tokens.sources)?;
        self.advance().map(|()| Some(scene))
    }

    fn position(&self) -> i64 {
        self.position
    }

    fn sources(&mut self) -> &mut Sources {
        self.parser.tokens.sources
    }
}
