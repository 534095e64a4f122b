//! Tokens, read from bytes because binary vectors can stand between them.
//!
//! [`Tokens`] looks one token ahead and pastes in `$include` files as it meets them.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use glam::DVec3;
use logos::Logos;

use crate::source::{Diagnostic, Sources, Span, Text, limits};

/// The declarations that come with mental ray and Maya. Our shaders are built in, so their absence is no news.
const LIBRARY_INCLUDES: [&str; 14] = [
    "adskshadersdk.mi",
    "architectural.mi",
    "base.mi",
    "contour.mi",
    "coreutil.mi",
    "lookdevkitmr.mi",
    "mayabase.mi",
    "mayahair.mi",
    "mayashaders.mi",
    "object_light_phen.mi",
    "paint.mi",
    "physics.mi",
    "production.mi",
    "subsurface.mi",
];

/// The classes of token. Keywords are not reserved, so they are all words.
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(utf8 = false)]
#[logos(skip br"[ \t\r\n\x0c]+")]
#[logos(skip(br"#[^\r\n]*", allow_greedy = true))]
pub enum Kind {
    #[regex(br"[A-Za-z_][A-Za-z0-9_]*")]
    Word,
    #[regex(br"[+-]?[0-9]+", priority = 3)]
    Integer,
    #[regex(br"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?", priority = 2)]
    Real,
    #[regex(br#""([^"\\]|\\(?s:.))*""#)]
    String,
    /// A library file's name.
    #[regex(br"<[^>\r\n]*>")]
    Angled,
    #[regex(br"\$[a-z]+")]
    Directive,
    /// One printable character that is none of the above.
    #[regex(br"[!$-/:-@\[-`{-~]", |lexer| lexer.slice()[0], priority = 1)]
    Mark(u8),
    End,
}

struct OpenFile {
    text: Text<Vec<u8>>,
    path: PathBuf,
    /// The offset after the last token that was taken from it.
    position: usize,
}

/// The stream of tokens of a scene and its includes.
pub struct Tokens<'s> {
    pub sources: &'s mut Sources,
    /// The file of the next token.
    file: OpenFile,
    includers: Vec<OpenFile>,
    /// The class of the next token.
    pub kind: Kind,
    /// The place of the next token.
    pub span: Span,
    /// The place of the token before it.
    pub previous: Span,
}

type Result<T> = std::result::Result<T, Diagnostic>;

impl<'s> Tokens<'s> {
    /// Opens a scene.
    pub fn open(sources: &'s mut Sources, path: &Path) -> Result<Self> {
        let file = OpenFile {
            text: sources.load_with_binary(path, Span::NONE)?,
            path: path.to_owned(),
            position: 0,
        };
        let mut tokens = Self {
            sources,
            file,
            includers: Vec::new(),
            kind: Kind::End,
            span: Span::NONE,
            previous: Span::NONE,
        };
        tokens.advance()?;
        Ok(tokens)
    }

    /// Moves past the next token.
    pub fn advance(&mut self) -> Result<()> {
        self.previous = self.span;
        loop {
            self.lex()?;
            match self.kind {
                Kind::Directive => self.directive()?,
                Kind::End if let Some(includer) = self.includers.pop() => self.file = includer,
                _ => return Ok(()),
            }
        }
    }

    fn lex(&mut self) -> Result<()> {
        let (start, mut lexer) =
            (self.file.position, Kind::lexer(&self.file.text.content[self.file.position..]));
        let kind = lexer.next().unwrap_or(Ok(Kind::End));
        self.file.position += lexer.span().end;
        self.span = Span::new(self.file.text.file, start + lexer.span().start..self.file.position);
        self.kind = kind.map_err(|()| {
            let first = Span { end: self.span.start + 1, ..self.span };
            match self.bytes()[0] {
                b'"' => Diagnostic::error(first, "this string is never closed"),
                byte => Diagnostic::error(first, format!("unexpected byte {byte:#04x}")),
            }
        })?;
        Ok(())
    }

    fn directive(&mut self) -> Result<()> {
        match self.bytes() {
            b"$include" => {
                self.lex()?;
                if !matches!(self.kind, Kind::String | Kind::Angled) {
                    return Err(self.unexpected("a file name"));
                }
                let name = self.text().into_owned();
                self.enter(&name, self.span)
            }
            b"$code" => {
                const CLOSING: &[u8] = b"$end code";
                let mut rest = self.file.text.content[self.file.position..].windows(CLOSING.len());
                let unclosed = || Diagnostic::error(self.span, "`$code` has no `$end code`");
                self.file.position +=
                    rest.position(|text| text == CLOSING).ok_or_else(unclosed)? + CLOSING.len();
                Ok(())
            }
            _ => Err(Diagnostic::error(self.span, format!("unknown directive `{}`", self.text()))),
        }
    }

    /// Pastes in a file before the next token.
    pub fn include(&mut self, name: &str, span: Span) -> Result<()> {
        self.file.position = self.span.start as usize;
        self.enter(name, span)?;
        self.advance()
    }

    fn enter(&mut self, name: &str, span: Span) -> Result<()> {
        let lower_case = name.to_ascii_lowercase();
        // MDL is another language; the shaders that it declares are reported where they are used.
        if lower_case.ends_with(".mdl") {
            return Ok(());
        }
        let Some(path) = self.find(name) else {
            if !LIBRARY_INCLUDES.contains(&lower_case.as_str()) {
                let missing = Diagnostic::warning(span, format!("cannot find the file `{name}`"));
                self.sources.warn(missing.hint("`-I DIR` adds a folder to the search path"));
            }
            return Ok(());
        };
        // The language has no conditionals, so a file that includes itself never ends.
        let real = path.canonicalize().ok();
        if self
            .includers
            .iter()
            .chain([&self.file])
            .any(|open| real.is_some() && open.path.canonicalize().ok() == real)
        {
            return Err(Diagnostic::error(span, format!("`{name}` includes itself")));
        }
        limits::check(span, "nested includes", self.includers.len() + 1, limits::INCLUDE_DEPTH)?;
        self.sources.tick(span)?;
        let file =
            OpenFile { text: self.sources.load_with_binary(&path, span)?, path, position: 0 };
        self.includers.push(std::mem::replace(&mut self.file, file));
        Ok(())
    }

    /// Looks for a file beside the current one, then on the search path.
    pub fn find(&self, name: &str) -> Option<PathBuf> {
        self.sources.find(&[name], self.file.path.parent())
    }

    fn bytes(&self) -> &[u8] {
        &self.file.text.content[self.span.range()]
    }

    /// The next token's text, without the quotes of a string.
    pub fn text(&self) -> Cow<'_, str> {
        let bytes = match (self.kind, self.bytes()) {
            (Kind::String | Kind::Angled, [_, inner @ .., _]) => inner,
            (_, whole) => whole,
        };
        let latin = |_| Cow::Owned(bytes.iter().copied().map(char::from).collect());
        let text = str::from_utf8(bytes).map_or_else(latin, Cow::Borrowed);
        if text.contains('\\') {
            Cow::Owned(text.replace("\\\"", "\"").replace("\\\\", "\\"))
        } else {
            text
        }
    }

    /// The next token if it is a word, else the empty string.
    pub fn word(&self) -> &str {
        if self.kind == Kind::Word { str::from_utf8(self.bytes()).unwrap_or_default() } else { "" }
    }

    /// Whether the next token is this word or mark.
    pub fn is(&self, text: &str) -> bool {
        self.bytes() == text.as_bytes()
    }

    /// Whether the token after the next is this word or mark.
    pub fn second_is(&self, text: &str) -> bool {
        let mut lexer = Kind::lexer(&self.file.text.content[self.file.position..]);
        lexer.next().is_some() && lexer.slice() == text.as_bytes()
    }

    /// Whether the next token is a number.
    pub fn at_number(&self) -> bool {
        matches!(self.kind, Kind::Integer | Kind::Real)
    }

    /// Takes this word or mark if it is next.
    pub fn accept(&mut self, text: &str) -> Result<bool> {
        let found = self.is(text);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    /// Takes this word or mark, which must be next.
    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.accept(text)? { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    /// The error for a next token that is not the `expected` one.
    pub fn unexpected(&self, expected: &str) -> Diagnostic {
        if self.kind == Kind::End {
            return Diagnostic::error(
                self.previous,
                format!("expected {expected}, but the file ends"),
            );
        }
        let found: String = String::from_utf8_lossy(self.bytes()).chars().take(40).collect();
        Diagnostic::error(self.span, format!("expected {expected}, found `{found}`"))
    }

    /// Takes a name, quoted or not.
    pub fn name(&mut self) -> Result<String> {
        if !matches!(self.kind, Kind::Word | Kind::String) {
            return Err(self.unexpected("a name"));
        }
        let name = self.text().into_owned();
        self.advance()?;
        Ok(name)
    }

    /// Takes a number.
    pub fn number(&mut self) -> Result<f64> {
        let text = str::from_utf8(self.bytes()).ok().filter(|_| self.at_number());
        let number: f64 =
            text.and_then(|text| text.parse().ok()).ok_or_else(|| self.unexpected("a number"))?;
        if !(number as f32).is_finite() {
            return Err(Diagnostic::error(self.span, "this number is too large"));
        }
        self.advance()?;
        Ok(number)
    }

    /// Takes all the numbers that come next.
    pub fn numbers(&mut self) -> Result<Vec<f64>> {
        std::iter::from_fn(|| self.at_number().then(|| self.number())).collect()
    }

    /// Takes an integer that is not negative.
    pub fn unsigned(&mut self) -> Result<u32> {
        let append = |value: u32, &digit: &u8| {
            value.checked_mul(10)?.checked_add(char::from(digit).to_digit(10)?)
        };
        let value = self.bytes().iter().try_fold(0, append).filter(|_| self.kind == Kind::Integer);
        let value = value.ok_or_else(|| self.unexpected("a whole number from 0 to 4294967295"))?;
        self.advance()?;
        Ok(value)
    }

    /// Takes a boolean if one is next.
    pub fn boolean(&mut self) -> Result<Option<bool>> {
        let value = match self.word() {
            "on" | "true" => true,
            "off" | "false" => false,
            _ => return Ok(None),
        };
        self.advance()?;
        Ok(Some(value))
    }

    /// Takes the boolean after a flag; a bare flag is on.
    pub fn switch(&mut self) -> Result<bool> {
        Ok(self.boolean()?.unwrap_or(true))
    }

    /// Whether a vector starts at the next token.
    pub fn at_vector(&self) -> bool {
        self.at_number() || self.kind == Kind::Mark(b'`')
    }

    /// Takes three numbers, or a binary vector.
    pub fn vector(&mut self) -> Result<DVec3> {
        if self.kind == Kind::Mark(b'`') {
            return Ok(DVec3::from_slice(&self.binary_reals(3)?));
        }
        Ok(DVec3::new(self.number()?, self.number()?, self.number()?))
    }

    /// Takes `count` big-endian floats between backquotes.
    pub fn binary_reals(&mut self, count: usize) -> Result<Vec<f64>> {
        let reals = self.binary(count, |bytes| f64::from(f32::from_be_bytes(bytes)))?;
        if !reals.iter().all(|real| real.is_finite()) {
            return Err(Diagnostic::error(
                self.previous,
                "this binary data holds a number that is not finite",
            ));
        }
        Ok(reals)
    }

    /// Takes `count` 32-bit words between backquotes. They may contain any byte, so they are read by count.
    pub fn binary<T>(&mut self, count: usize, decode: impl Fn([u8; 4]) -> T) -> Result<Vec<T>> {
        if self.kind != Kind::Mark(b'`') {
            return Err(self.unexpected("binary data in backquotes"));
        }
        let (rest, length) =
            (&self.file.text.content[self.file.position..], count.saturating_mul(4));
        if rest.get(length) != Some(&b'`') {
            return Err(Diagnostic::error(
                self.span,
                format!("expected {length} bytes and a closing backquote"),
            ));
        }
        let words = rest[..length].as_chunks().0.iter().copied().map(decode).collect();
        self.file.position += length + 1;
        self.advance()?;
        Ok(words)
    }

    /// Takes a `]` and the `count` bytes after it, in hexadecimal or between backquotes.
    pub fn bytes_after_bracket(&mut self, count: usize) -> Result<Vec<u8>> {
        if !self.is("]") {
            return Err(self.unexpected("`]`"));
        }
        let (content, mut bytes) = (&self.file.text.content, Vec::new());
        let mut rest = &content[self.file.position..];
        while bytes.len() < count {
            let digit = |byte: &u8| char::from(*byte).to_digit(16);
            rest = match rest.trim_ascii_start() {
                [b'`', raw @ ..] if raw.get(count - bytes.len()) == Some(&b'`') => {
                    let (raw, after) = raw.split_at(count - bytes.len());
                    bytes.extend(raw);
                    &after[1..]
                }
                [high, low, after @ ..]
                    if let (Some(high), Some(low)) = (digit(high), digit(low)) =>
                {
                    bytes.push((high * 16 + low) as u8);
                    after
                }
                _ => {
                    return Err(Diagnostic::error(
                        self.span,
                        format!("expected {count} bytes of pixels"),
                    ));
                }
            };
        }
        self.file.position = content.len() - rest.len();
        self.advance()?;
        Ok(bytes)
    }

    /// Skips one token, a binary vector, or a pair of brackets with all that they hold.
    pub fn skip(&mut self) -> Result<()> {
        let (opening, mut depth) = (self.span, 0_usize);
        loop {
            match self.kind {
                Kind::End if depth > 0 => {
                    return Err(Diagnostic::error(opening, "this bracket is never closed"));
                }
                Kind::End => return Err(self.unexpected("`end`")),
                Kind::Mark(b'(' | b'[' | b'{') => depth += 1,
                Kind::Mark(b')' | b']' | b'}') => depth = depth.saturating_sub(1),
                _ => {}
            }
            if self.is("`") { self.vector().map(drop) } else { self.advance() }?;
            if depth == 0 {
                return Ok(());
            }
        }
    }

    /// Skips a statement's arguments: everything up to the next word that is not a boolean.
    pub fn skip_arguments(&mut self) -> Result<()> {
        while !matches!(self.kind, Kind::Word | Kind::End)
            || matches!(self.word(), "on" | "off" | "true" | "false")
        {
            self.skip()?;
        }
        Ok(())
    }

    /// Skips to just after `end` and `keyword`.
    pub fn skip_block(&mut self, keyword: &str) -> Result<()> {
        let opening = self.previous;
        while self.kind != Kind::End {
            if !self.accept("end")? {
                self.skip()?;
            } else if self.accept(keyword)? {
                return Ok(());
            }
        }
        Err(Diagnostic::error(opening, format!("this has no `end {keyword}`")))
    }
}
