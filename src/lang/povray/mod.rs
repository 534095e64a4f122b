//! POV-Ray's scene language, versions 1.0 to 3.8.
//!
//! The language is interpreted token by token, so there is no syntax tree and one [`Parser`] does everything:
//! each file here adds the methods for its own part of the syntax, and lowers that part straight to [`crate::scene`].

mod atmosphere;
mod builder;
mod builtin;
mod camera;
mod camera_text;
mod collection;
mod colour;
mod declare;
mod directive;
mod expression;
mod file;
mod flow;
mod frames;
mod function;
mod growth;
mod input;
mod interior;
mod keyword;
mod lexer;
mod library;
mod limits;
mod macros;
mod numeric;
mod object;
mod parser;
mod quality;
mod scope;
mod settings;
mod spline;
mod statement;
mod surroundings;
#[cfg(test)]
mod tests;
mod text;
mod texture;
mod token;
mod transform;
mod value;
mod version;

use std::path::Path;

pub use self::frames::Reader;
#[cfg(test)]
pub use self::frames::read;

use self::expression::Reach;
use self::parser::{Parser, Result};
use self::scope::{ScopeId, Slot};
use self::text::general_format;
use self::value::Value;
use self::version::Version;

use super::{Animation, Options};
use crate::source::{Diagnostic, Span};

/// The original hands the command line's numbers to the scene as text, with six significant digits.
fn rounded(number: f64) -> Value {
    general_format(number).parse().unwrap_or(number).into()
}

impl Parser<'_> {
    /// Declares what the command line tells the scene.
    fn prepare(&mut self, path: &Path, options: &Options) -> Result<()> {
        self.clock = options.clock.map(|clock| f64::from(clock as f32));
        self.frame_number = self.names.symbol("frame_number");
        let (width, height) = options.size.unwrap_or(Options::DEFAULT_SIZE);
        let animated = |part: fn(&Animation) -> f64| options.animation.as_ref().map_or(0.0, part);
        for (name, number) in [
            ("image_width", f64::from(width)),
            ("image_height", f64::from(height)),
            ("clock_delta", animated(Animation::clock_delta)),
            ("frame_number", animated(|animation| animation.frame as f64)),
            ("initial_frame", animated(|animation| animation.initial_frame as f64)),
            ("final_frame", animated(|animation| animation.final_frame as f64)),
            ("initial_clock", animated(|animation| animation.initial_clock)),
            ("final_clock", animated(|animation| animation.final_clock)),
        ] {
            self.predeclare(name, rounded(number))?;
        }
        self.predeclare(
            "input_file_name",
            Value::String(path.file_name().unwrap_or_default().to_string_lossy().into()),
        )?;
        // The first of two values for one name wins.
        for (name, written) in options.declares.iter().rev() {
            let text = self.sources.add(&format!("the value of {name}"), format!("{written};"));
            self.include(text, Span::NONE);
            let value = self.value(Reach::Before)?;
            self.expect(token::Token::Semicolon)?;
            self.leave_frame();
            self.predeclare(name, value.as_float().map_or(value, rounded))?;
        }
        if let Some(version) = options.version {
            self.adopt_version(Version::new(version));
        }
        options.header.as_ref().map_or(Ok(()), |header| self.include_named(header, Span::NONE))
    }

    fn predeclare(&mut self, name: &str, value: Value) -> Result<()> {
        let reserved = || {
            Diagnostic::error(Span::NONE, format!("`{name}` is a keyword, and cannot be declared"))
        };
        let symbol = self.names.symbol(name).ok_or_else(reserved)?;
        self.scopes.bind(symbol, ScopeId::GLOBAL, Slot::Value(value));
        Ok(())
    }
}
