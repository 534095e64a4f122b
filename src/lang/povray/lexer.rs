//! Text to tokens, a batch at a time, so that a huge file is never held as a list of them.

use logos::{FilterResult, Logos};

use super::token::{Flaw, Lexeme, Names, Token};
use crate::source::{Span, Text};

#[derive(Clone, Logos)]
#[logos(error = Flaw)]
#[logos(skip r"[ \t\n\r\x0b\x0c\x00]+")]
#[logos(skip(r"//[^\n]*", allow_greedy = true))]
enum RawToken {
    #[regex(r"([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")]
    Number,
    #[regex(r"[A-Za-z_][A-Za-z0-9_]*")]
    Word,
    #[token("#")]
    Hash,
    #[token("\"", string)]
    #[token("/*", comment)]
    #[token("{", |_| Token::LeftBrace)]
    #[token("}", |_| Token::RightBrace)]
    #[token("(", |_| Token::LeftParen)]
    #[token(")", |_| Token::RightParen)]
    #[token("[", |_| Token::LeftBracket)]
    #[token("]", |_| Token::RightBracket)]
    #[token("<", |_| Token::Less)]
    #[token("<=", |_| Token::LessEqual)]
    #[token(">", |_| Token::Greater)]
    #[token(">=", |_| Token::GreaterEqual)]
    #[token("=", |_| Token::Equal)]
    #[token("!=", |_| Token::NotEqual)]
    #[token("+", |_| Token::Plus)]
    #[token("-", |_| Token::Minus)]
    #[token("*", |_| Token::Star)]
    #[token("/", |_| Token::Slash)]
    #[token("!", |_| Token::Bang)]
    #[token("&", |_| Token::Ampersand)]
    #[token("|", |_| Token::Bar)]
    #[token("?", |_| Token::Question)]
    #[token(":", |_| Token::Colon)]
    #[token(";", |_| Token::Semicolon)]
    #[token(",", |_| Token::Comma)]
    #[token(".", |_| Token::Dot)]
    Plain(Token),
}

fn string(lexer: &mut logos::Lexer<RawToken>) -> Result<Token, Flaw> {
    let rest = lexer.remainder().as_bytes();
    let mut at = 0;
    while *rest.get(at).ok_or(Flaw::OpenString)? != b'"' {
        at += if rest[at] == b'\\' { 2 } else { 1 };
    }
    lexer.bump(at + 1);
    Ok(Token::Text)
}

/// Block comments nest.
fn comment(lexer: &mut logos::Lexer<RawToken>) -> FilterResult<Token, Flaw> {
    let rest = lexer.remainder().as_bytes();
    let (mut at, mut depth) = (0, 1);
    while depth > 0 {
        match rest[at..] {
            [b'*', b'/', ..] => (at, depth) = (at + 2, depth - 1),
            [b'/', b'*', ..] => (at, depth) = (at + 2, depth + 1),
            [_, ..] => at += 1,
            [] => {
                lexer.bump(at);
                return FilterResult::Error(Flaw::OpenComment);
            }
        }
    }
    lexer.bump(at);
    FilterResult::Skip
}

/// The unsigned number that a text begins with, and its length.
#[inline]
pub fn leading_number(text: &[u8]) -> Option<(f64, usize)> {
    /// With no more digits than this, the digits and the power of ten are exact, so one division rounds correctly.
    const EXACT_DIGITS: usize = 15;
    const POWERS: [f64; EXACT_DIGITS + 1] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    let mut mantissa = 0u64;
    let mut digits_from = |mut at: usize| {
        while let Some(digit @ b'0'..=b'9') = text.get(at) {
            mantissa = mantissa.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
            at += 1;
        }
        at
    };
    let whole = digits_from(0);
    let mut end = if text.get(whole) == Some(&b'.') { digits_from(whole + 1) } else { whole };
    let decimals = end.saturating_sub(whole + 1);
    if let Some(b'e' | b'E') = text.get(end) {
        end = digits_from(end + 1 + usize::from(matches!(text.get(end + 1), Some(b'+' | b'-'))));
    } else if (1..=EXACT_DIGITS).contains(&(whole + decimals)) {
        return Some((mantissa as i64 as f64 / POWERS[decimals], end));
    }
    Some((str::from_utf8(&text[..end]).ok()?.parse().ok()?, end))
}

/// Appends up to `count` tokens from `offset` on, and returns where to go on. The last of a text is [`Token::End`].
pub fn lex(
    text: &Text,
    offset: usize,
    count: usize,
    names: &mut Names,
    lexemes: &mut Vec<Lexeme>,
) -> usize {
    let mut lexer = RawToken::lexer(&text.content[offset..]);
    for _ in 0..count {
        let Some(piece) = lexer.next() else {
            let end = text.content.trim_end().len();
            lexemes.push(Lexeme { token: Token::End, span: Span::new(text.file, end..end) });
            return text.content.len();
        };
        let start = offset + lexer.span().start;
        let token = match piece {
            Ok(RawToken::Plain(token)) => token,
            Ok(RawToken::Word) => names.word(lexer.slice()),
            Ok(RawToken::Number) => leading_number(lexer.slice().as_bytes())
                .map_or(Token::Flaw(Flaw::Character), |(value, _)| Token::Number(value)),
            Ok(RawToken::Hash) => {
                let mut beyond = lexer.clone();
                match beyond.next().map(|_| beyond.slice()) {
                    Some(word) if let Some(keyword) = names.directive(word) => {
                        lexer = beyond;
                        Token::Directive(keyword)
                    }
                    // The original passes over any other `#`, and scenes have come to hold `#sphere`.
                    _ => continue,
                }
            }
            Err(flaw) => Token::Flaw(flaw),
        };
        lexemes
            .push(Lexeme { token, span: Span::new(text.file, start..offset + lexer.span().end) });
    }
    offset + lexer.span().end
}
