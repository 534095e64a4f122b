//! `#fopen`, `#fclose`, `#read`, `#write` and `file_exists`.

use std::cell::RefCell;
use std::io::Write;
use std::rc::Rc;

use super::expression::Reach;
use super::input::Input;
use super::keyword::Keyword;
use super::numeric::{COLOUR_WIDTH, Numeric};
use super::parser::{Named, Parser, Result};
use super::scope::{Place, ScopeId, Slot};
use super::text::{general_format, unescape};
use super::token::{Lexeme, Names, Token};
use super::value::Value;
use crate::source::{Diagnostic, Text, WriteMode};

/// An open data file.
pub enum Stream {
    Reading(Reader),
    /// Unbuffered, so that the scene can include what it has just written.
    Writing(std::fs::File),
}

/// Reads numbers, vectors and strings, written as literals.
pub struct Reader {
    input: Input,
    text: Text,
}

impl Reader {
    fn eat(&mut self, token: Token, names: &mut Names) -> bool {
        let found = self.input.current(names).token == token;
        if found {
            self.input.advance();
        }
        found
    }

    fn number(&mut self, names: &mut Names) -> Result<f64> {
        let sign = if self.eat(Token::Minus, names) { -1.0 } else { 1.0 };
        self.eat(Token::Plus, names);
        match self.input.current(names) {
            Lexeme { token: Token::Number(value), .. } => {
                self.input.advance();
                self.eat(Token::Comma, names);
                Ok(sign * value)
            }
            Lexeme { token, span } => {
                Err(Diagnostic::error(span, format!("expected a value to read, found {token}")))
            }
        }
    }

    fn item(&mut self, names: &mut Names) -> Result<Value> {
        let span = self.input.current(names).span;
        let value = if self.eat(Token::Text, names) {
            let quoted = &self.text.content[span.range()];
            let text = unescape(&quoted[1..quoted.len() - 1])
                .map_err(|message| Diagnostic::error(span, message))?;
            Value::String(text.into())
        } else if self.eat(Token::Less, names) {
            let mut vector = Numeric { parts: [0.0; COLOUR_WIDTH], width: 0 };
            while vector.width < 2 || !self.eat(Token::Greater, names) {
                let part = vector.parts.get_mut(vector.width);
                *part.ok_or_else(|| {
                    Diagnostic::error(span, "a vector has at most five components")
                })? = self.number(names)?;
                vector.width += 1;
            }
            vector.into()
        } else {
            return self.number(names).map(Value::from);
        };
        self.eat(Token::Comma, names);
        Ok(value)
    }
}

impl Parser<'_> {
    /// Runs `#fopen`.
    pub fn open_file(&mut self) -> Result<()> {
        let start = self.span();
        let (handle, name) = (self.raw_name()?, self.file_name()?);
        let span = start.to(self.span());
        let stream = match self.peek_keyword()? {
            Some(Keyword::Read) => {
                let path = self.sources.locate(&name, &[], span)?;
                let text = self.sources.load(&path, span)?;
                Stream::Reading(Reader { input: Input::new(text.clone()), text })
            }
            Some(Keyword::Write) => {
                Stream::Writing(self.sources.create(&name, WriteMode::Replace, span)?)
            }
            Some(Keyword::Append) => {
                Stream::Writing(self.sources.create(&name, WriteMode::Append, span)?)
            }
            _ => return Err(self.unexpected("`read`, `write` or `append`")),
        };
        self.skip();
        self.scopes.bind(
            handle,
            ScopeId::GLOBAL,
            Slot::Value(Value::File(Rc::new(RefCell::new(stream)))),
        );
        Ok(())
    }

    /// Runs `#fclose`. The handle may be gone already, since reading the last item closes it.
    pub fn close_file(&mut self) -> Result<()> {
        if let Named { value: Value::File(_), place: Some(place) } = self.reference()? {
            self.forget_handle(place);
        }
        Ok(())
    }

    fn forget_handle(&mut self, place: Place) {
        let place = self.scopes.unaliased(place);
        self.scopes.remove(place.symbol, place.scope);
    }

    fn handle(&mut self) -> Result<(Rc<RefCell<Stream>>, Place)> {
        match self.then_comma_glanced(Self::reference)? {
            Named { value: Value::File(stream), place: Some(place) } => Ok((stream, place)),
            _ => Err(self
                .error("this is not an open file")
                .hint("a file closes itself once its last item is read")),
        }
    }

    fn then_comma_glanced<T>(&mut self, read: fn(&mut Self) -> Result<T>) -> Result<T> {
        let value = read(self)?;
        self.eat_glanced(Token::Comma)?;
        Ok(value)
    }

    /// Reads the arguments of `#read`. Names that are left when the file ends keep their values.
    pub fn read_file(&mut self) -> Result<()> {
        let start = self.span();
        let (stream, handle) = self.handle()?;
        while self.glance()? != Token::RightParen {
            let Some(place) = self.then_comma_glanced(Self::reference)?.place else { continue };
            let Stream::Reading(reader) = &mut *stream.borrow_mut() else {
                return Err(self.error_since(start, "this file is open for writing"));
            };
            if reader.input.current(&mut self.names).token != Token::End {
                let value =
                    reader.item(&mut self.names).map_err(|fault| fault.via(start, "read at"))?;
                let place = self.create(place);
                self.assign(place, value)?;
            }
            if reader.input.current(&mut self.names).token == Token::End {
                self.forget_handle(handle.clone());
            }
        }
        Ok(())
    }

    /// Reads the arguments of `#write`.
    pub fn write_file(&mut self) -> Result<()> {
        let start = self.span();
        let (stream, _) = self.handle()?;
        let mut bytes = Vec::new();
        while self.peek()? != Token::RightParen {
            self.then_comma(|parser| parser.written_item(&mut bytes))?;
        }
        let Stream::Writing(file) = &mut *stream.borrow_mut() else {
            return Err(self.error_since(start, "this file is open for reading"));
        };
        file.write_all(&bytes)
            .map_err(|why| self.error_since(start, format!("cannot write to the file: {why}")))
    }

    fn written_item(&mut self, bytes: &mut Vec<u8>) -> Result<()> {
        if let Some((size, signed, big_endian)) = self.peek_keyword()?.and_then(binary_format) {
            let range = 2f64.powi(8 * size as i32);
            let least = if signed { -range / 2.0 } else { 0.0 };
            for part in self.after(|parser| parser.numeric(Reach::Through))?.components() {
                let whole =
                    ((part + 0.5).floor().clamp(least, least + range - 1.0) as i32).to_le_bytes();
                bytes
                    .extend((0..size).map(|at| whole[if big_endian { size - 1 - at } else { at }]));
            }
        } else if self.at_string()? {
            bytes.extend(self.string()?.bytes());
        } else {
            let value = self.numeric(Reach::Through)?;
            let parts: Vec<_> =
                value.components().iter().map(|&part| general_format(part)).collect();
            bytes.extend(
                if value.width == 1 { parts.concat() } else { format!("<{}> ", parts.join(",")) }
                    .bytes(),
            );
        }
        Ok(())
    }

    /// Reads the argument of `file_exists`.
    pub fn file_exists(&mut self) -> Result<bool> {
        let name = self.file_name()?;
        Ok(self.sources.find(&[&name], None).is_some())
    }
}

/// For a keyword such as `uint16be`: the size in bytes, whether it is signed, and whether the high byte comes first.
fn binary_format(keyword: Keyword) -> Option<(usize, bool, bool)> {
    Some(match keyword {
        Keyword::Uint8 => (1, false, false),
        Keyword::Sint8 => (1, true, false),
        Keyword::Uint16be => (2, false, true),
        Keyword::Uint16le => (2, false, false),
        Keyword::Sint16be => (2, true, true),
        Keyword::Sint16le => (2, true, false),
        Keyword::Sint32be => (4, true, true),
        Keyword::Sint32le => (4, true, false),
        _ => return None,
    })
}
