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

use super::Options;
use crate::scene::Scene;
use crate::source::{Diagnostic, Sources, Span};

/// Reads the pictures of one file in turn.
pub struct Reader<'s> {
    parser: Parser<'s>,
    /// The picture's size, if the user chose it.
    size: Option<(u32, u32)>,
    /// The last `render` that was read.
    render: Option<Render>,
}

impl<'s> Reader<'s> {
    /// Opens a file.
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
        Ok(Self {
            parser: Parser::new(Tokens::open(sources, path)?),
            size: options.size,
            render: None,
        })
    }

    /// Reads up to the next `render` statement, and tells whether there was one. A file with none is an error.
    pub fn advance(&mut self) -> Result<bool, Diagnostic> {
        match self.parser.next_render()? {
            Some(render) => self.render = Some(render),
            None if self.render.is_some() => return Ok(false),
            None => return Err(self.parser.tokens.unexpected("a `render` statement")),
        }
        Ok(true)
    }

    /// The scene of the `render` statement that [`Self::advance`] stopped at.
    pub fn scene(&mut self) -> Result<Scene, Diagnostic> {
        let render =
            self.render.ok_or_else(|| self.parser.tokens.unexpected("a `render` statement"))?;
        lower::lower(&self.parser.database, render, self.size, self.parser.tokens.sources)
    }

    /// The files and warnings so far.
    pub fn sources(&mut self) -> &mut Sources {
        self.parser.tokens.sources
    }
}
