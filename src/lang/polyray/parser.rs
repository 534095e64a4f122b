//! The reader of one frame. Statements take effect as they are read; each other module adds the methods for its syntax.

use std::rc::Rc;

use super::builder::SceneBuilder;
use super::definitions::Definition;
use super::lexer::{Kind, RESERVED, Token};
use super::{Memory, Result};
use crate::source::{Diagnostic, Sources, Span, limits};

/// A place in the tokens of one file.
pub struct Cursor {
    tokens: Rc<[Token]>,
    at: usize,
}

impl Cursor {
    pub fn new(tokens: Rc<[Token]>) -> Self {
        Self { tokens, at: 0 }
    }
}

/// Everything that reading a statement may use or change.
pub struct Parser<'a> {
    pub sources: &'a mut Sources,
    /// What outlives the frame.
    pub memory: &'a mut Memory,
    /// What the frame's statements have made so far.
    pub builder: SceneBuilder,
    pub cursor: Cursor,
    /// Set in a branch that is not taken, where expressions are read only to find their end.
    pub skipping: bool,
    pub include_depth: usize,
    nesting: usize,
}

impl<'a> Parser<'a> {
    pub fn new(sources: &'a mut Sources, memory: &'a mut Memory) -> Self {
        let cursor = Cursor::new(Rc::new([Token { kind: Kind::End, span: Span::NONE }]));
        Self {
            sources,
            memory,
            builder: SceneBuilder::default(),
            cursor,
            skipping: false,
            include_depth: 0,
            nesting: 0,
        }
    }

    /// The token `ahead` places after the next.
    pub fn peek_at(&self, ahead: usize) -> &Token {
        let Cursor { tokens, at } = &self.cursor;
        &tokens[(at + ahead).min(tokens.len() - 1)]
    }

    pub fn peek(&self) -> &Kind {
        &self.peek_at(0).kind
    }

    /// The next token if it is a reserved word or a symbol, else the empty string.
    pub fn word(&self) -> &'static str {
        match self.peek() {
            Kind::Fixed(word) => word,
            _ => "",
        }
    }

    /// What the next token stands for, if it is a defined name.
    pub fn defined(&self) -> Option<&Definition> {
        match self.peek() {
            Kind::Name(name) => self.memory.definitions.get(name),
            _ => None,
        }
    }

    /// The place of the next token.
    pub fn span(&self) -> Span {
        self.peek_at(0).span
    }

    /// From `start` to the end of the last token read.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.cursor.tokens[self.cursor.at.saturating_sub(1)].span)
    }

    /// Passes the next token, and gives its place.
    pub fn advance(&mut self) -> Span {
        let span = self.span();
        self.cursor.at = (self.cursor.at + 1).min(self.cursor.tokens.len() - 1);
        span
    }

    /// Passes the next token, and gives its text if it is one of `words`. Any other token stays.
    pub fn take(&mut self, words: &[&str]) -> Option<&'static str> {
        let word = self.word();
        words.contains(&word).then(|| {
            self.advance();
            word
        })
    }

    pub fn eat(&mut self, word: &str) -> bool {
        self.take(&[word]).is_some()
    }

    pub fn expect(&mut self, word: &str) -> Result<()> {
        if self.eat(word) { Ok(()) } else { Err(self.unexpected(&format!("`{word}`"))) }
    }

    /// Passes the next token, which must be one of `words`: the entries of the block called `block`.
    pub fn entry(&mut self, block: &str, words: &[&str]) -> Result<&'static str> {
        self.take(words).ok_or_else(|| self.unexpected(&format!("an entry of {block}, or `}}`")))
    }

    /// Reads a comma, then an item.
    pub fn next<T>(&mut self, item: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.expect(",")?;
        item(self)
    }

    /// Reads an item if a comma follows.
    pub fn optional<T>(&mut self, item: impl FnOnce(&mut Self) -> Result<T>) -> Result<Option<T>> {
        self.eat(",").then(|| item(self)).transpose()
    }

    /// Reads one or more items between commas.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Reads `{ entry entry ... }`.
    pub fn block(&mut self, mut entry: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.expect("{")?;
        while !self.eat("}") {
            entry(self)?;
        }
        Ok(())
    }

    /// Runs a routine that may come back here, within the limit on nesting.
    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        limits::check(self.span(), "levels of nesting", self.nesting + 1, limits::NESTING_DEPTH)?;
        self.nesting += 1;
        let result = read(self);
        self.nesting -= 1;
        result
    }

    /// The error for a next token that is not what the grammar wants.
    pub fn unexpected(&self, wanted: &str) -> Diagnostic {
        let error = |found: &str| {
            Diagnostic::error(self.span(), format!("expected {wanted}, found {found}"))
        };
        match (self.peek(), self.defined()) {
            (Kind::Name(name), Some(definition)) => {
                error(&format!("`{name}`, which is {}", definition.kind()))
            }
            (Kind::Name(name), None) => {
                let known = self.memory.definitions.names().chain(RESERVED.iter().copied());
                error(&format!("`{name}`, which is not defined")).suggest(name, known)
            }
            (Kind::Fixed(word), _) => error(&format!("`{word}`")),
            (Kind::Number(_), _) => error("a number"),
            (Kind::Text(_), _) => error("a string"),
            (Kind::End, _) => error("the end of the file"),
        }
    }

    pub fn warn(&mut self, span: Span, message: impl Into<String>) {
        self.sources.warn(Diagnostic::warning(span, message));
    }
}
