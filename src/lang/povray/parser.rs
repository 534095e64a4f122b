//! The reader's state, and the stream of tokens that all syntax is read from.
//!
//! The language has no syntax tree. Directives run, macros are entered and left, and names are looked up at the moment
//! a token is pulled, so [`Parser::peek`] only ever shows the scene as it is after preprocessing. A block reads so:
//!
//! ```text
//! self.open()?;
//! while let Some(keyword) = self.peek_keyword()? {
//!     match keyword {
//!         Keyword::Radius => radius = self.after(Self::float)?,
//!         Keyword::Open => open = self.taken(true),
//!         _ => break,
//!     }
//! }
//! self.close()?;
//! ```

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::builder::SceneBuilder;
use super::flow::Block;
use super::input::Input;
use super::keyword::Keyword;
use super::limits::NESTING_DEPTH;
use super::scope::{Place, ScopeId, Scopes};
use super::token::{Flaw, Lexeme, Names, Symbol, Token};
use super::value::Value;
use super::version::Version;
use crate::source::{Deadline, Diagnostic, FileId, Sources, Span, Text};

/// The result of reading some piece of a scene.
pub type Result<T, E = Diagnostic> = std::result::Result<T, E>;

/// What the identifier under the cursor stands for, after any subscripts.
pub struct Named {
    /// Unset if it is not declared.
    pub value: Value,
    pub place: Option<Place>,
}

/// Reads one frame of a scene.
pub struct Parser<'s> {
    pub sources: &'s mut Sources,
    pub input: Input,
    pub names: Names,
    pub scopes: Scopes,
    /// The conditionals, loops and macros that are waiting for their `#end`.
    pub blocks: Vec<(Block, Span)>,
    /// Meaningful while [`Parser::peek`] gives a [`Token::Name`].
    pub named: Named,
    /// The version in force.
    pub version: Version,
    /// Whether the scene or the command line has given a version.
    pub version_stated: bool,
    /// Whether strings may hold more than ASCII.
    pub unicode: bool,
    pub clock: Option<f64>,
    /// Whether the scene has asked for `clock`, `frame_number` or `now`.
    pub has_read_time: bool,
    /// The name `frame_number`.
    pub frame_number: Option<Symbol>,
    pub random_streams: Vec<u32>,
    /// The scene so far, and its defaults.
    pub builder: SceneBuilder,
    /// Warnings to give when a name that was declared `deprecated` is used.
    pub deprecations: FxHashMap<Symbol, Rc<str>>,
    /// The standard include files that the scene asked for and that are not installed.
    pub missing_includes: Vec<&'static str>,
    texts: FxHashMap<FileId, Text>,
    /// For each `{` that is waiting for its `}`, the text from the word before it.
    braces: Vec<Span>,
    ahead: Option<Lexeme>,
    last: Span,
    depth: usize,
}

impl<'s> Parser<'s> {
    /// Stands before the first token of a text.
    pub fn new(sources: &'s mut Sources, text: Text, builder: SceneBuilder) -> Self {
        Parser {
            sources,
            input: Input::new(text.clone()),
            names: Names::default(),
            scopes: Scopes::default(),
            blocks: Vec::new(),
            named: Named { value: Value::Unset, place: None },
            version: Version::V3_7,
            version_stated: false,
            unicode: false,
            clock: None,
            has_read_time: false,
            frame_number: None,
            random_streams: Vec::new(),
            builder,
            deprecations: FxHashMap::default(),
            missing_includes: Vec::new(),
            texts: FxHashMap::from_iter([(text.file, text)]),
            braces: Vec::new(),
            ahead: None,
            last: Span::NONE,
            depth: 0,
        }
    }

    /// The next token, after running whatever directives and macro calls stand before it.
    #[inline]
    pub fn peek(&mut self) -> Result<Token> {
        if let Some(lexeme) = &self.ahead {
            return Ok(lexeme.token);
        }
        let lexeme = self.input.current(&mut self.names);
        if let Token::Name(_)
        | Token::Directive(_)
        | Token::Keyword(Keyword::Local)
        | Token::Flaw(_)
        | Token::End = lexeme.token
        {
            return self.pull();
        }
        self.input.advance();
        self.ahead = Some(lexeme);
        Ok(lexeme.token)
    }

    fn pull(&mut self) -> Result<Token> {
        loop {
            if let Some(lexeme) = &self.ahead {
                return Ok(lexeme.token);
            }
            let lexeme = self.input.current(&mut self.names);
            if lexeme.token == Token::End {
                if !self.leave_frame() {
                    self.ahead = Some(lexeme);
                }
                continue;
            }
            self.input.advance();
            match lexeme.token {
                Token::Name(symbol) => self.resolve(symbol, lexeme.span)?,
                Token::Directive(keyword) => {
                    let before = std::mem::replace(&mut self.last, lexeme.span);
                    self.nested(|parser| parser.directive(keyword))?;
                    self.last = before;
                }
                Token::Keyword(Keyword::Local) if self.at_key()? => {
                    self.resolve_in(self.scopes.current(), lexeme.span)?
                }
                Token::Flaw(flaw) => return Err(self.flaw(flaw, lexeme.span)),
                _ => self.ahead = Some(lexeme),
            }
        }
    }

    /// Calls a macro, or puts an identifier and its value under the cursor.
    fn resolve(&mut self, symbol: Symbol, span: Span) -> Result<()> {
        self.has_read_time |= Some(symbol) == self.frame_number;
        let Some((scope, value)) = self.scopes.lookup(symbol) else {
            return self.resolve_undeclared(symbol, span);
        };
        if let Value::Macro(definition) = value {
            let definition = definition.clone();
            return self.nested(|parser| parser.call_macro(&definition, span));
        }
        let (value, place) = (value.clone(), Place::variable(symbol, scope));
        self.named = match value {
            Value::Array(_) | Value::Dictionary(_) => self.select(value, place)?,
            _ => Named { value, place: Some(place) },
        };
        if !self.deprecations.is_empty()
            && let Some(message) = self.deprecations.remove(&symbol)
        {
            self.warn_at(span, &*message);
        }
        self.ahead = Some(Lexeme { token: Token::Name(symbol), span });
        Ok(())
    }

    fn resolve_undeclared(&mut self, symbol: Symbol, span: Span) -> Result<()> {
        self.named = Named { value: Value::Unset, place: None };
        let token = match symbol.contextual_keyword() {
            Some(Keyword::Global) if self.at_key()? => {
                return self.resolve_in(ScopeId::GLOBAL, span);
            }
            Some(keyword) => keyword.into(),
            None => Token::Name(symbol),
        };
        self.ahead = Some(Lexeme { token, span });
        Ok(())
    }

    /// Puts `global.Name` or `local.Name` under the cursor; the first word has been read.
    pub fn resolve_in(&mut self, scope: ScopeId, span: Span) -> Result<()> {
        let place = self.scoped_name(scope)?;
        self.ahead = None;
        self.has_read_time |= Some(place.symbol) == self.frame_number;
        let token = Token::Name(place.symbol);
        self.named = self.select(self.scopes.get(&place).clone(), place)?;
        self.ahead = Some(Lexeme { token, span });
        Ok(())
    }

    /// Follows the subscripts and keys after a name.
    pub fn select(&mut self, mut value: Value, mut place: Place) -> Result<Named> {
        while let Some(step) = self.step_into(&value)? {
            value = value.element(&step).clone();
            place.path.push(step);
        }
        Ok(Named { value, place: Some(place) })
    }

    /// The next token as written: no directive runs, no macro is called and no name is looked up. Only the ends of
    /// include files and of the running macro are passed.
    #[inline]
    pub fn glance(&mut self) -> Result<Token> {
        Ok(match &self.ahead {
            Some(lexeme) => lexeme.token,
            None => self.glance_beyond().token,
        })
    }

    /// Like [`Parser::glance`], for the token after the one under the cursor.
    #[inline]
    pub fn glance_beyond(&mut self) -> Lexeme {
        loop {
            let lexeme = self.input.current(&mut self.names);
            let passed = match lexeme.token {
                Token::End => self.leave_frame(),
                Token::Directive(Keyword::End) => self.leave_macro(),
                _ => false,
            };
            if !passed {
                return lexeme;
            }
        }
    }

    /// Takes the next token as written, if it is this one.
    pub fn eat_glanced(&mut self, token: impl Into<Token>) -> Result<bool> {
        let found = match self.glance()? {
            Token::Name(symbol) if self.scopes.lookup(symbol).is_none() => {
                symbol.contextual_keyword().map(Token::from)
            }
            other => Some(other),
        };
        let matches = found == Some(token.into());
        if matches {
            self.next_raw();
        }
        Ok(matches)
    }

    /// Takes the next token as written.
    pub fn next_raw(&mut self) -> Token {
        let lexeme = self.ahead.take().unwrap_or_else(|| {
            let lexeme = self.glance_beyond();
            self.input.advance();
            lexeme
        });
        self.last = lexeme.span;
        lexeme.token
    }

    /// Takes an identifier without looking it up: a name that is being declared.
    pub fn raw_name(&mut self) -> Result<Symbol> {
        match self.next_raw() {
            Token::Name(symbol) => Ok(symbol),
            Token::Keyword(keyword) => {
                Err(self.error(format!("`{keyword}` is a keyword, and cannot be a name")))
            }
            other => Err(self.error(format!("expected a name, found {other}"))),
        }
    }

    /// Moves past the token that [`Parser::peek`] has just shown.
    #[inline]
    pub fn skip(&mut self) {
        if let Some(lexeme) = self.ahead.take() {
            self.last = lexeme.span;
            // A lingering copy would make the next write to the collection duplicate it.
            if self.named.value.is_collection() {
                self.named.value = Value::Unset;
            }
        }
    }

    /// Takes the next token.
    #[inline]
    pub fn next(&mut self) -> Result<Token> {
        let token = self.peek()?;
        self.skip();
        Ok(token)
    }

    /// The next token, if it is a keyword.
    #[inline]
    pub fn peek_keyword(&mut self) -> Result<Option<Keyword>> {
        Ok(if let Token::Keyword(keyword) = self.peek()? { Some(keyword) } else { None })
    }

    /// Moves past the keyword just shown, and reads what follows it.
    #[inline]
    pub fn after<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.skip();
        read(self)
    }

    /// Moves past the keyword just shown, which stands for `meaning`.
    #[inline]
    pub fn taken<T>(&mut self, meaning: T) -> T {
        self.skip();
        meaning
    }

    /// Takes the next token if it is this one.
    #[inline]
    pub fn eat(&mut self, token: impl Into<Token>) -> Result<bool> {
        let found = self.peek()? == token.into();
        if found {
            self.skip();
        }
        Ok(found)
    }

    /// Takes the next token, which must be this one.
    #[inline]
    pub fn expect(&mut self, token: impl Into<Token>) -> Result<()> {
        let token = token.into();
        if self.eat(token)? { Ok(()) } else { Err(self.unexpected(&token.to_string())) }
    }

    /// Takes `{`.
    pub fn open(&mut self) -> Result<()> {
        if self.opens()? { Ok(()) } else { Err(self.unexpected("`{`")) }
    }

    /// Takes `{` if it stands here. [`Parser::close`] must take its partner.
    pub fn opens(&mut self) -> Result<bool> {
        let word = self.last;
        let found = self.eat(Token::LeftBrace)?;
        if found {
            let follows_word =
                word.file == self.last.file && word.range().end <= self.last.range().start;
            self.braces.push(if follows_word { word.to(self.last) } else { self.last });
        }
        Ok(found)
    }

    /// Takes `}`.
    pub fn close(&mut self) -> Result<()> {
        let found = self.eat(Token::RightBrace)?;
        if found {
            self.braces.pop();
            return Ok(());
        }
        match self.braces.last().copied() {
            Some(opened) if self.peek()? != Token::End => Err(self
                .unexpected("`}`")
                .via(opened, format!("`{}` is still open from", self.opening(opened)))),
            _ => Err(self.unexpected("`}`")),
        }
    }

    /// How the block that is opened at `span` begins.
    fn opening(&self, span: Span) -> String {
        match self.text_at(span).split(|c: char| !c.is_ascii_alphanumeric() && c != '_').next() {
            Some(word) if !word.is_empty() => format!("{word} {{"),
            _ => "{".into(),
        }
    }

    /// Whether the next token closes a block or an entry of a map.
    pub fn at_block_end(&mut self) -> Result<bool> {
        Ok(matches!(self.peek()?, Token::RightBrace | Token::RightBracket))
    }

    /// Takes a comma if there is one; nearly all are optional.
    #[inline]
    pub fn comma(&mut self) -> Result<()> {
        self.eat(Token::Comma).map(drop)
    }

    /// Reads something and the optional comma after it.
    #[inline]
    pub fn then_comma<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let value = read(self)?;
        self.comma()?;
        Ok(value)
    }

    /// Reads something between `(` and `)`.
    pub fn parenthesised<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.expect(Token::LeftParen)?;
        let value = self.then_comma(read)?;
        self.expect(Token::RightParen)?;
        Ok(value)
    }

    /// Reads something between `{` and `}`, which counts towards the limit on nesting.
    pub fn braced<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.open()?;
        let value = self.nested(read)?;
        self.close()?;
        Ok(value)
    }

    /// Takes an identifier if `pick` accepts its value.
    pub fn declared<T>(&mut self, pick: impl FnOnce(&Value) -> Option<T>) -> Result<Option<T>> {
        let picked = if let Token::Name(_) = self.peek()? { pick(&self.named.value) } else { None };
        if picked.is_some() {
            self.skip();
        }
        Ok(picked)
    }

    /// Guards a recursive step against exhausting the stack.
    #[inline]
    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == NESTING_DEPTH {
            return Err(self.too_deep());
        }
        self.sources.tick(self.last)?;
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    #[cold]
    fn too_deep(&self) -> Diagnostic {
        self.error(format!("more than {NESTING_DEPTH} blocks and brackets are inside one another"))
    }

    /// Reads another file before going on, in a scope of its own.
    pub fn include(&mut self, text: Text, included_at: Span) {
        self.texts.insert(text.file, text.clone());
        self.input.include(text, included_at);
        self.scopes.enter();
    }

    /// Drops the file or recording being read, unless it is the main file.
    pub fn leave_frame(&mut self) -> bool {
        let inner = self.input.depth() > 0;
        if self.input.leave() {
            self.scopes.leave();
        }
        inner
    }

    /// Lets `scan` read the text from the token under the cursor on, if that comes straight from a file. It returns
    /// the number of bytes that it has dealt with, and tokens go on from there. Gives those bytes, if there are any.
    pub fn scan_text(
        &mut self,
        scan: impl FnOnce(&[u8], &Deadline) -> usize,
    ) -> Result<Option<Span>> {
        let (Some(Lexeme { span, .. }), deadline) = (self.ahead, self.sources.deadline()) else {
            return Ok(None);
        };
        let bytes = self.input.scan_from(span, |text| scan(text, &deadline));
        if bytes.is_some() {
            self.skip();
        }
        deadline.check(span).map(|()| bytes)
    }

    /// The whole text that a span points into.
    pub fn text_of(&self, span: Span) -> Option<Text> {
        self.texts.get(&span.file).cloned()
    }

    /// Goes on from another token of the file or recording that is being read; see [`Input::seek`].
    pub fn seek(&mut self, offset: usize) {
        self.ahead = None;
        self.input.seek(offset);
    }

    /// The value of `clock`.
    pub fn read_clock(&mut self) -> f64 {
        self.has_read_time = true;
        self.clock.unwrap_or(0.0)
    }

    /// Where the last token taken stands.
    pub fn span(&self) -> Span {
        self.last
    }

    /// Where the next token stands.
    #[inline]
    pub fn here(&mut self) -> Result<Span> {
        self.peek()?;
        Ok(self.ahead.map_or(self.last, |lexeme| lexeme.span))
    }

    /// The scene's text at a span.
    pub fn text_at(&self, span: Span) -> &str {
        self.texts
            .get(&span.file)
            .and_then(|text| text.content.get(span.range()))
            .unwrap_or_default()
    }

    /// An error at the last token taken.
    #[cold]
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(self.last, message)
    }

    /// An error that reaches from `start` to the last token taken.
    #[cold]
    pub fn error_since(&self, start: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(start.to(self.last), message)
    }

    /// An error about the token that [`Parser::peek`] has just shown.
    #[cold]
    pub fn unexpected(&self, wanted: &str) -> Diagnostic {
        let Some(Lexeme { token, span }) = self.ahead else {
            return self.error(format!("expected {wanted}"));
        };
        if let (Token::End, Some(&opened)) = (token, self.braces.last()) {
            let message = format!(
                "expected {wanted}, found {token}: this `{}` is never closed",
                self.opening(opened)
            );
            return Diagnostic::error(opened, message);
        }
        let Token::Name(symbol) = token else {
            return Diagnostic::error(span, format!("expected {wanted}, found {token}"));
        };
        let name = self.names.spelling(symbol);
        let found = match (&self.named.value, &self.named.place) {
            (Value::Unset, None) => "which is not declared".into(),
            (Value::Unset, Some(place)) if place.path.is_empty() => "which has no value yet".into(),
            (Value::Unset, _) => "whose element is not set".into(),
            (value, _) => format!("which is {}", value.kind()),
        };
        let error = Diagnostic::error(span, format!("expected {wanted}, found `{name}`, {found}"));
        let means_something =
            |token| !matches!(token, Token::Name(symbol) if self.scopes.lookup(symbol).is_none());
        let known =
            self.names.words().filter(|&(_, token)| means_something(token)).map(|(word, _)| word);
        if self.named.place.is_none() { self.explain_undeclared(error, name, known) } else { error }
    }

    #[cold]
    fn flaw(&self, flaw: Flaw, span: Span) -> Diagnostic {
        let written = self.text_at(span);
        let message = match flaw {
            Flaw::Character => format!("the character `{written}` has no meaning here"),

            Flaw::OpenComment => "this comment is never closed".into(),
            Flaw::OpenString => "this string is never closed".into(),
        };
        let error = Diagnostic::error(span, message);
        match written {
            "^" => error.hint("for a power, write `pow(x, 2)`"),
            "%" => error.hint("for a remainder, write `mod(a, b)`"),
            _ => error,
        }
    }

    /// Warns at the last token taken. Each message is given once.
    pub fn warn(&mut self, message: impl Into<String>) {
        self.warn_at(self.last, message);
    }

    /// Warns at a place. Each message is given once.
    #[cold]
    pub fn warn_at(&mut self, span: Span, message: impl Into<String>) {
        self.sources.warn(self.input.traced(Diagnostic::warning(span, message), &self.names));
    }
}
