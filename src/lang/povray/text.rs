//! String expressions, and numbers as text.

use std::rc::Rc;

use super::builtin::{DAYS_BEFORE_2000, SECONDS_PER_DAY};
use super::expression::Reach;
use super::keyword::Keyword::{self, *};
use super::limits::{NUMBER_DIGITS, STRING_BYTES};
use super::numeric::COLOUR_WIDTH;
use super::parser::{Parser, Result};
use super::token::Token;
use super::value::Value;
use super::version;

/// What a string is for, which decides how its literals are read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Text,
    /// A backslash separates folders, and every character stands for itself.
    FileName,
}

fn is_string_function(keyword: Keyword) -> bool {
    matches!(keyword, Chr | Concat | Datetime | Str | Strlwr | Strupr | Substr | Vstr)
}

impl Parser<'_> {
    /// Whether a string expression begins here.
    #[inline]
    pub fn at_string(&mut self) -> Result<bool> {
        Ok(match self.peek()? {
            Token::Text => true,
            Token::Keyword(keyword) => is_string_function(keyword),
            Token::Name(_) => matches!(self.named.value, Value::String(_)),
            _ => false,
        })
    }

    /// Reads a string expression.
    pub fn string(&mut self) -> Result<Rc<str>> {
        self.string_for(Purpose::Text)
    }

    /// Reads a string expression that names a file.
    pub fn file_name(&mut self) -> Result<Rc<str>> {
        self.string_for(Purpose::FileName)
    }

    fn string_for(&mut self, purpose: Purpose) -> Result<Rc<str>> {
        match (self.peek()?, &self.named.value) {
            (Token::Name(_), Value::String(text)) => {
                let text = text.clone();
                self.skip();
                Ok(text)
            }
            (Token::Text, _) => {
                self.skip();
                self.literal(purpose).map(Rc::from)
            }
            (Token::Keyword(keyword), _) if is_string_function(keyword) => {
                self.skip();
                self.nested(|parser| {
                    parser.parenthesised(|parser| parser.string_function(keyword, purpose))
                })
                .map(Rc::from)
            }
            _ => Err(self.unexpected("a string")),
        }
    }

    /// The value of the string literal that has just been read.
    fn literal(&mut self, purpose: Purpose) -> Result<String> {
        let quoted = self.text_at(self.span());
        let written = &quoted[1..quoted.len() - 1];
        if purpose == Purpose::FileName {
            return Ok(written.replace("\\\"", "\""));
        }
        let blank_non_ascii =
            !self.unicode && self.version >= version::Version::V3_5 && !written.is_ascii();
        if !blank_non_ascii {
            return unescape(written).map_err(|message| self.error(message));
        }
        let blank = |letter: char| {
            if letter.is_ascii() { letter.to_string() } else { " ".repeat(letter.len_utf8()) }
        };
        let blanked: String = written.chars().map(blank).collect();
        self.warn(
            "characters outside ASCII become spaces without `global_settings { charset utf8 }`",
        );
        unescape(&blanked).map_err(|message| self.error(message))
    }

    fn string_function(&mut self, keyword: Keyword, purpose: Purpose) -> Result<String> {
        Ok(match keyword {
            Chr => char::from_u32(self.int_in(0..=0xFFFF, "a character code")? as u32)
                .into_iter()
                .collect(),
            Strlwr => self.string_for(purpose)?.to_ascii_lowercase(),
            Strupr => self.string_for(purpose)?.to_ascii_uppercase(),
            Concat => {
                let mut joined = String::new();
                loop {
                    let part = self.then_comma(|parser| parser.string_for(purpose))?;
                    if joined.len() + part.len() > STRING_BYTES {
                        return Err(
                            self.error(format!("a string may have at most {STRING_BYTES} bytes"))
                        );
                    }
                    joined.push_str(&part);
                    if self.peek()? == Token::RightParen {
                        break joined;
                    }
                }
            }
            Substr => {
                let text = self.then_comma(|parser| parser.string_for(purpose))?;
                let (first, count) =
                    (i64::from(self.then_comma(Self::int)?), i64::from(self.int()?));
                let length = text.chars().count() as i64;
                if first < 1 || count < 0 || first - 1 + count > length {
                    let message = format!(
                        "a string of length {length} has no {count} characters from position {first}"
                    );
                    return Err(self.error(message));
                }
                text.chars().skip(first as usize - 1).take(count as usize).collect()
            }
            Str => {
                let value = self.then_comma(Self::float)?;
                self.number_format()?(value)
            }
            Vstr => {
                let count = self.then_comma(Self::int)?.clamp(2, COLOUR_WIDTH as i32) as usize;
                let vector = self.then_comma(|parser| parser.numeric(Reach::Through))?;
                let separator = self.then_comma(Self::string)?;
                vector.parts.map(self.number_format()?)[..count].join(&separator)
            }
            _ => {
                let days = self.then_comma(Self::float)?;
                let format =
                    if self.at_string()? { self.string()? } else { "%Y-%m-%d %H:%M:%SZ".into() };
                date_and_time(days, &format).map_err(|message| self.error(message))?
            }
        })
    }

    /// Reads the length and precision of `str` and `vstr`. A negative length pads with zeros.
    fn number_format(&mut self) -> Result<impl Fn(f64) -> String + use<>> {
        let (length, precision) = (self.then_comma(Self::int)?, self.int()?);
        let (width, precision) =
            (length.unsigned_abs() as usize, usize::try_from(precision).unwrap_or(6));
        if width.max(precision) > NUMBER_DIGITS {
            return Err(
                self.error(format!("a number may be written with at most {NUMBER_DIGITS} digits"))
            );
        }
        Ok(move |value: f64| match length {
            _ if value.is_nan() => format!("{:>width$}", "nan"),
            ..0 => format!("{value:0width$.precision$}"),
            _ => format!("{value:width$.precision$}"),
        })
    }
}

/// Replaces the escapes of a string literal.
pub fn unescape(written: &str) -> Result<String, String> {
    let mut text = String::with_capacity(written.len());
    let mut letters = written.chars();
    while let Some(letter) = letters.next() {
        if letter != '\\' {
            text.push(letter);
            continue;
        }
        text.push(match letters.next().unwrap_or('\\') {
            'a' => '\x07',
            'b' => '\x08',
            'f' => '\x0c',
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            'v' => '\x0b',
            '0' => break,
            'u' => {
                let digits: String = letters.by_ref().take(4).collect();
                let code = u32::from_str_radix(&digits, 16).ok().filter(|_| digits.len() == 4);
                let code = code.ok_or("`\\u` must be followed by four hexadecimal digits")?;
                char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)
            }
            same @ ('\\' | '"' | '\'') => same,
            other => {
                return Err(format!("unknown escape `\\{other}`; write `\\\\` for a backslash"));
            }
        });
    }
    Ok(text)
}

/// The number that a text begins with, or 0.
pub fn numeric_prefix(text: &str) -> f64 {
    let text = text.trim_start();
    let end = text
        .bytes()
        .take(NUMBER_DIGITS)
        .take_while(|byte| b"0123456789+-.eE".contains(byte))
        .count();
    (1..=end).rev().find_map(|end| text[..end].parse().ok()).unwrap_or(0.0)
}

/// A number with six significant digits, as C's `%g` writes it.
pub fn general_format(value: f64) -> String {
    let scientific = format!("{value:.5e}");
    let Some((mantissa, exponent)) = scientific.split_once('e') else {
        return scientific.to_lowercase();
    };
    let exponent: i32 = exponent.parse().unwrap_or(0);
    let trimmed = |digits: &str| {
        if digits.contains('.') {
            digits.trim_end_matches('0').trim_end_matches('.')
        } else {
            digits
        }
        .to_owned()
    };
    match exponent {
        -4..6 => trimmed(&format!("{value:.*}", (5 - exponent) as usize)),
        _ => format!("{}e{exponent:+03}", trimmed(mantissa)),
    }
}

/// Writes a time, in days since the start of 2000, after the manner of C's `strftime`.
fn date_and_time(days: f64, format: &str) -> Result<String, String> {
    const MONTHS: &str =
        "January February March April May June July August September October November December";
    const WEEKDAYS: &str = "Thursday Friday Saturday Sunday Monday Tuesday Wednesday";
    let seconds = ((days + DAYS_BEFORE_2000) * SECONDS_PER_DAY).round() as i64;
    let (unix_day, second) =
        (seconds.div_euclid(SECONDS_PER_DAY as i64), seconds.rem_euclid(SECONDS_PER_DAY as i64));
    let (year, month, day, day_of_year) = civil_date(unix_day);
    let name =
        |names: &'static str, index: i64| names.split(' ').nth(index as usize).unwrap_or_default();
    let (month_name, weekday) = (name(MONTHS, month - 1), name(WEEKDAYS, unix_day.rem_euclid(7)));
    let hour = second / 3600;
    let mut text = String::new();
    let mut letters = format.chars();
    while let Some(letter) = letters.next() {
        if letter != '%' {
            text.push(letter);
            continue;
        }
        text += &match letters.next().unwrap_or('%') {
            'Y' => year.to_string(),
            'y' => format!("{:02}", year.rem_euclid(100)),
            'm' => format!("{month:02}"),
            'd' => format!("{day:02}"),
            'e' => format!("{day:2}"),
            'j' => format!("{day_of_year:03}"),
            'H' => format!("{hour:02}"),
            'I' => format!("{:02}", (hour + 11) % 12 + 1),
            'M' => format!("{:02}", second / 60 % 60),
            'S' => format!("{:02}", second % 60),
            'p' => if hour < 12 { "AM" } else { "PM" }.into(),
            'w' => (unix_day + 4).rem_euclid(7).to_string(),
            'B' => month_name.into(),
            'b' | 'h' => month_name[..3].into(),
            'A' => weekday.into(),
            'a' => weekday[..3].into(),
            'F' => date_and_time(days, "%Y-%m-%d")?,
            'D' | 'x' => date_and_time(days, "%m/%d/%y")?,
            'T' | 'X' => date_and_time(days, "%H:%M:%S")?,
            'c' => date_and_time(days, "%a %b %e %T %Y")?,
            'R' => date_and_time(days, "%H:%M")?,
            'r' => date_and_time(days, "%I:%M:%S %p")?,
            'n' => "\n".into(),
            't' => "\t".into(),
            'Z' => "UTC".into(),
            'z' => "+0000".into(),
            '%' => "%".into(),
            other => return Err(format!("`datetime` does not know the format `%{other}`")),
        };
    }
    Ok(text)
}

/// Year, month, day of the month and day of the year, all counted from 1, for a day of the Unix era.
fn civil_date(unix_day: i64) -> (i64, i64, i64, i64) {
    const DAYS_IN_400_YEARS: i64 = 146_097;
    let leap = |year: i64| i64::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
    let mut year = 1970 + 400 * unix_day.div_euclid(DAYS_IN_400_YEARS);
    let mut day = unix_day.rem_euclid(DAYS_IN_400_YEARS);
    while day >= 365 + leap(year) {
        day -= 365 + leap(year);
        year += 1;
    }
    let (day_of_year, mut month) = (day + 1, 1);
    for length in [31, 28 + leap(year), 31, 30, 31, 30, 31, 31, 30, 31, 30] {
        if day < length {
            break;
        }
        day -= length;
        month += 1;
    }
    (year, month, day + 1, day_of_year)
}
