//! Tokens, and the table that turns each word into a small number once.

use std::fmt;

use rustc_hash::FxHashMap;

use super::keyword::Keyword;
use crate::source::Span;

/// An interned identifier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(u32);

impl Symbol {
    /// A dense index, for tables with a row per identifier.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The keyword that this name stands for while it is not declared. [`Names`] interns those first.
    pub fn contextual_keyword(self) -> Option<Keyword> {
        Keyword::CONTEXTUAL.get(self.index()).copied()
    }
}

/// The smallest unit of a scene's text.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token {
    Number(f64),
    /// A string literal; its span holds the text.
    Text,
    Name(Symbol),
    Keyword(Keyword),
    /// `#` and the keyword after it.
    Directive(Keyword),
    LeftBrace,
    RightBrace,
    LeftParen,
    RightParen,
    LeftBracket,
    RightBracket,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Equal,
    NotEqual,
    Plus,
    Minus,
    Star,
    Slash,
    Bang,
    Ampersand,
    Bar,
    Question,
    Colon,
    Semicolon,
    Comma,
    Dot,
    /// Text that is no token. It is an error only if it is read, not if it is skipped.
    Flaw(Flaw),
    /// The end of the scene.
    End,
}

/// Why some text is no token.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Flaw {
    #[default]
    Character,
    OpenComment,
    OpenString,
}

/// A token and where it stands.
#[derive(Clone, Copy, Debug)]
pub struct Lexeme {
    pub token: Token,
    pub span: Span,
}

impl From<Keyword> for Token {
    fn from(keyword: Keyword) -> Self {
        Token::Keyword(keyword)
    }
}

impl fmt::Display for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = match self {
            Token::Number(_) => return f.write_str("a number"),
            Token::Text => return f.write_str("a string"),
            Token::Name(_) => return f.write_str("an identifier"),
            Token::Flaw(_) => return f.write_str("unreadable text"),
            Token::End => return f.write_str("the end of the file"),
            Token::Keyword(keyword) => return write!(f, "`{keyword}`"),
            Token::Directive(keyword) => return write!(f, "`#{keyword}`"),
            Token::LeftBrace => "{",
            Token::RightBrace => "}",
            Token::LeftParen => "(",
            Token::RightParen => ")",
            Token::LeftBracket => "[",
            Token::RightBracket => "]",
            Token::Less => "<",
            Token::LessEqual => "<=",
            Token::Greater => ">",
            Token::GreaterEqual => ">=",
            Token::Equal => "=",
            Token::NotEqual => "!=",
            Token::Plus => "+",
            Token::Minus => "-",
            Token::Star => "*",
            Token::Slash => "/",
            Token::Bang => "!",
            Token::Ampersand => "&",
            Token::Bar => "|",
            Token::Question => "?",
            Token::Colon => ":",
            Token::Semicolon => ";",
            Token::Comma => ",",
            Token::Dot => ".",
        };
        write!(f, "`{sign}`")
    }
}

/// Every word seen so far, keywords included.
pub struct Names {
    tokens: FxHashMap<Box<str>, Token>,
    spellings: Vec<Box<str>>,
}

impl Default for Names {
    fn default() -> Self {
        let reserved =
            Keyword::RESERVED.iter().map(|&keyword| (keyword.to_string().into(), keyword.into()));
        let synonyms =
            Keyword::SYNONYMS.iter().map(|&(word, keyword)| (word.into(), keyword.into()));
        let mut names = Names { tokens: reserved.chain(synonyms).collect(), spellings: Vec::new() };
        for keyword in Keyword::CONTEXTUAL {
            names.word(&keyword.to_string());
        }
        names
    }
}

impl Names {
    /// The keyword or identifier that is spelled so.
    #[inline]
    pub fn word(&mut self, spelling: &str) -> Token {
        if let Some(&token) = self.tokens.get(spelling) {
            return token;
        }
        let token = Token::Name(Symbol(self.spellings.len() as u32));
        self.spellings.push(spelling.into());
        self.tokens.insert(spelling.into(), token);
        token
    }

    /// The identifier that is spelled so, unless the word is reserved.
    pub fn symbol(&mut self, spelling: &str) -> Option<Symbol> {
        match self.word(spelling) {
            Token::Name(symbol) => Some(symbol),
            _ => None,
        }
    }

    /// The directive that is spelled so.
    pub fn directive(&self, spelling: &str) -> Option<Keyword> {
        match self.tokens.get(spelling) {
            Some(&Token::Keyword(keyword)) if Keyword::DIRECTIVES.contains(&keyword) => {
                Some(keyword)
            }
            _ => None,
        }
    }

    /// How an identifier is written.
    pub fn spelling(&self, symbol: Symbol) -> &str {
        &self.spellings[symbol.index()]
    }

    /// All words, in no particular order.
    pub fn words(&self) -> impl Iterator<Item = (&str, Token)> {
        self.tokens.iter().map(|(word, &token)| (&**word, token))
    }
}
