//! The shapes that functions describe.

use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::parser::{Parser, Result};
use crate::scene::Object;
use crate::source::Span;

impl Parser<'_> {
    /// Reads what follows the opening brace, up to the general modifiers.
    pub fn implicit_shape(&mut self, keyword: Keyword, start: Span) -> Result<Object> {
        Err(self.error_since(start, format!("`{keyword}` is not supported yet")))
    }
}
