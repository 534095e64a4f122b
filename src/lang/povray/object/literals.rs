//! Reading runs of plain numbers straight from a file's bytes, which is many times faster than by tokens.
//!
//! Whatever the scanner does not know goes the ordinary way, which also reports the errors.

use crate::lang::povray::lexer::leading_number;

/// After a run of literals shorter than this, as many items go the ordinary way: each run restarts the lexer.
pub const WORTHWHILE_RUN: usize = 32;

/// A position in a text. After a method has failed, it means nothing.
pub struct Scanner<'a> {
    pub text: &'a [u8],
    pub at: usize,
}

impl Scanner<'_> {
    /// The next byte that is not blank.
    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        while self.text.get(self.at)?.is_ascii_whitespace() {
            self.at += 1;
        }
        Some(self.text[self.at])
    }

    #[inline]
    pub fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.at += usize::from(found);
        found
    }

    #[inline]
    pub fn expect(&mut self, byte: u8) -> Option<()> {
        self.eat(byte).then_some(())
    }

    /// Moves past `word` if the text goes on with it. What follows must show that the word has ended.
    #[inline]
    pub fn eat_word(&mut self, word: &str) -> bool {
        let found = self.peek().is_some() && self.text[self.at..].starts_with(word.as_bytes());
        self.at += if found { word.len() } else { 0 };
        found
    }

    #[inline]
    pub fn number(&mut self) -> Option<f64> {
        let sign = if self.eat(b'-') { -1.0 } else { 1.0 };
        let (value, length) = leading_number(&self.text[self.at..])?;
        self.at += length;
        Some(sign * value)
    }

    /// A vector of two or three numbers in angle brackets.
    #[inline]
    pub fn vector(&mut self, width: usize) -> Option<[f64; 3]> {
        let mut vector = [0.0; 3];
        for (axis, part) in vector[..width].iter_mut().enumerate() {
            self.expect(if axis == 0 { b'<' } else { b',' })?;
            *part = self.number()?;
        }
        self.expect(b'>').map(|()| vector)
    }
}
