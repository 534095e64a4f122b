//! The directives: which there are, and those too small for a file of their own.

use super::expression::Reach;
use super::keyword::Keyword::{self, *};
use super::limits::INCLUDE_DEPTH;
use super::parser::{Parser, Result};
use super::token::Token;
use super::version;
use crate::source::{Diagnostic, Span, limits};

impl Parser<'_> {
    /// Runs the directive whose keyword has just been read.
    pub fn directive(&mut self, keyword: Keyword) -> Result<()> {
        let start = self.span();
        match keyword {
            Declare | Local => self.declaration(keyword),
            Undef => self.undefine(),
            If | Ifdef | Ifndef => self.conditional(keyword),
            Switch => self.switch(),
            Else | Elseif | Case | Range => self.reach_clause(keyword),
            While => self.while_loop(),
            For => self.for_loop(),
            Break => self.break_out(),
            End => self.end_block(),
            Macro => self.define_macro(),
            Include => {
                let name = self.file_name()?;
                self.include_named(&name, start.to(self.span()))
            }
            Version => self.set_version(),
            Default => self.braced(Self::defaults),
            Fopen => self.open_file(),
            Fclose => self.close_file(),
            Read => self.parenthesised(Self::read_file),
            Write => self.parenthesised(Self::write_file),
            Debug | Render | Statistics => self.string().map(|text| self.sources.print(&text)),
            // The scene's own remark is no fault of the scene's, so it must not fail a strict job.
            Warning => self
                .string()
                .map(|text| self.sources.print(&format!("#warning: {}\n", text.trim()))),
            Error => Err(Diagnostic::error(start, self.string()?.trim())),
            _ => Err(self.error(format!("`#{keyword}` is not a directive"))),
        }
    }

    /// Finds an include file and begins to read it.
    pub fn include_named(&mut self, name: &str, span: Span) -> Result<()> {
        limits::check(
            span,
            "files that include one another",
            self.input.include_depth() + 1,
            INCLUDE_DEPTH,
        )?;
        self.sources.tick(span)?;
        let text = self.include_text(name, span)?;
        self.include(text, span);
        Ok(())
    }

    fn set_version(&mut self) -> Result<()> {
        // Operators must be recognised here even under version 1.0.
        self.version = self.version.max(version::Version::V1_5);
        let start = self.here()?;
        let number = self.numeric(Reach::Before)?;
        let version = version::Version::new(number.parts[0]);
        if number.width != 1 || version > version::Version::V3_8 {
            return Err(self.error_since(start, "the version must be a number no higher than 3.8"));
        }
        self.adopt_version(version);
        self.eat_glanced(Token::Semicolon).map(drop)
    }
}
