//! Float and vector expressions, evaluated while they are read.
//!
//! From the tightest: component selection, signs, `* /`, `+ -`, comparisons, `& |`, `? :`. The last three levels are
//! recognised only in parentheses, in some arguments and in colours, which is why `>` can close a vector.

use glam::{DVec2, DVec3, DVec4};

use super::keyword::Keyword;
use super::numeric::{COLOUR_WIDTH, EPSILON, Numeric, is_true, truncate};
use super::parser::{Parser, Result};
use super::token::Token;
use super::value::Value;
use super::version::Version;

/// How tightly an operator binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Logic,
    Comparison,
    Sum,
    Product,
    Operand,
}

impl Level {
    /// The level of a binary operator, and that of its right side.
    #[inline]
    fn of(token: Token) -> Option<(Level, Level)> {
        match token {
            Token::Star | Token::Slash => Some((Level::Product, Level::Operand)),
            Token::Plus | Token::Minus => Some((Level::Sum, Level::Product)),
            Token::Less
            | Token::LessEqual
            | Token::Equal
            | Token::NotEqual
            | Token::GreaterEqual
            | Token::Greater => Some((Level::Comparison, Level::Sum)),
            Token::Ampersand | Token::Bar => Some((Level::Logic, Level::Comparison)),
            _ => None,
        }
    }
}

/// What happens when a directive or a macro call stands where an operator might.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// It runs, and may go on with the expression.
    Through,
    /// It ends the expression: the rule for declared values and macro arguments.
    Before,
}

impl Parser<'_> {
    /// Whether a float or vector expression begins here.
    pub fn at_number(&mut self) -> Result<bool> {
        Ok(match self.peek()? {
            Token::Number(_)
            | Token::Less
            | Token::LeftParen
            | Token::Plus
            | Token::Minus
            | Token::Bang => true,
            Token::Name(_) => {
                matches!(self.named.value, Value::Number(_) | Value::Function(_) | Value::Spline(_))
            }
            Token::Keyword(keyword) => super::builtin::is_numeric(keyword),
            _ => false,
        })
    }

    /// Reads a float.
    #[inline]
    pub fn float(&mut self) -> Result<f64> {
        // Most floats in a large scene are bare literals.
        if let Token::Number(literal) = self.peek()?
            && let Token::Comma | Token::Greater | Token::RightParen | Token::RightBrace =
                self.input.current(&mut self.names).token
        {
            return Ok(self.taken(literal));
        }
        Ok(self.slot(1)?.parts[0])
    }

    /// Reads a float and cuts it towards zero.
    pub fn int(&mut self) -> Result<i32> {
        self.float().map(truncate)
    }

    /// Reads a whole number that must lie in a range; `what` names it in the error.
    pub fn int_in(&mut self, range: std::ops::RangeInclusive<usize>, what: &str) -> Result<usize> {
        let start = self.here()?;
        let value = self.float()?;
        usize::try_from(truncate(value)).ok().filter(|value| range.contains(value)).ok_or_else(
            || {
                self.error_since(
                    start,
                    format!(
                        "{what} must be from {} to {}, not {value}",
                        range.start(),
                        range.end()
                    ),
                )
            },
        )
    }

    /// Reads a float if one stands here.
    pub fn float_or(&mut self, default: f64) -> Result<f64> {
        if self.at_number()? { self.float() } else { Ok(default) }
    }

    /// Reads the optional truth value after a keyword such as `hollow`; without one the answer is yes.
    pub fn flag(&mut self) -> Result<bool> {
        self.float_or(1.0).map(is_true)
    }

    /// Reads a vector of two components.
    pub fn vector2(&mut self) -> Result<DVec2> {
        Ok(self.slot(2)?.xy())
    }

    /// Reads a vector of three components.
    pub fn vector(&mut self) -> Result<DVec3> {
        Ok(self.slot(3)?.xyz())
    }

    /// Reads a vector of four components.
    pub fn vector4(&mut self) -> Result<DVec4> {
        Ok(self.slot(4)?.xyzw())
    }

    /// Reads a float or a vector of any width.
    pub fn numeric(&mut self, reach: Reach) -> Result<Numeric> {
        let value = self.expression(self.slot_level(), reach, 1)?;
        Ok(if value.width == 1 { value.parts[0].into() } else { value })
    }

    /// Reads an expression in which comparisons, logic and `? :` need no parentheses.
    pub fn full_expression(&mut self, reach: Reach) -> Result<Numeric> {
        let condition = self.expression(Level::Logic, reach, 1)?;
        if self.operator(reach)? != Token::Question {
            return Ok(if condition.width == 1 { condition.parts[0].into() } else { condition });
        }
        self.next()?;
        if condition.width != 1 {
            return Err(self.error("the condition before `?` must be a float"));
        }
        self.nested(|parser| {
            let if_true = parser.full_expression(reach)?;
            parser.expect(Token::Colon)?;
            let if_false = parser.full_expression(reach)?;
            Ok(if is_true(condition.parts[0]) { if_true } else { if_false })
        })
    }

    /// Reads `(expression)`, which must be a float.
    pub fn parenthesised_float(&mut self) -> Result<f64> {
        self.expect(Token::LeftParen)?;
        let start = self.span();
        let value = self.full_expression(Reach::Through)?;
        self.expect(Token::RightParen)?;
        match value.width {
            1 => Ok(value.parts[0]),
            _ => Err(self.error_since(start, "expected a float, found a vector")),
        }
    }

    /// Reads an expression for a place that holds `width` components.
    fn slot(&mut self, width: usize) -> Result<Numeric> {
        let start = self.here()?;
        let value = self.expression(self.slot_level(), Reach::Through, width)?;
        if value.width > width {
            let wanted = if width == 1 {
                "a float".into()
            } else {
                format!("a vector of {width} components")
            };
            let found = if value.width == COLOUR_WIDTH {
                "a colour".into()
            } else {
                format!("{}", value.width)
            };
            let unit = if value.width == COLOUR_WIDTH { "" } else { " components" };
            return Err(self.error_since(start, format!("expected {wanted}, found {found}{unit}")));
        }
        // Only a leading component selection can still be a float here. POV-Ray 3.7 does not repeat it, so with
        // Q = <1,2,3>, `translate Q.y` moves by <2,2,3>.
        Ok(if self.version >= Version::V3_8 { value.widened(width) } else { value })
    }

    /// POV-Ray 1.0 had no operators, so that `<0 0 -1>` has three components.
    fn slot_level(&self) -> Level {
        if self.version < Version::V1_5 { Level::Operand } else { Level::Sum }
    }

    /// Precedence climbing. A leading float is repeated to `slot_width` before any operator sees it.
    fn expression(&mut self, loosest: Level, reach: Reach, slot_width: usize) -> Result<Numeric> {
        let mut left = if loosest <= Level::Comparison && self.at_string()? {
            self.string_comparison()?
        } else {
            self.operand(reach, slot_width)?
        };
        loop {
            let operator = self.operator(reach)?;
            let Some((_, right_level)) = Level::of(operator).filter(|&(level, _)| level >= loosest)
            else {
                return Ok(left);
            };
            self.next()?;
            let right = match right_level {
                Level::Operand => self.operand(reach, 1)?,
                _ => self.expression(right_level, reach, 1)?,
            };
            left = self.apply(operator, left, right);
        }
    }

    /// The token that stands where an operator might.
    #[inline]
    fn operator(&mut self, reach: Reach) -> Result<Token> {
        match reach {
            Reach::Through => self.peek(),
            Reach::Before => self.glance(),
        }
    }

    #[inline]
    fn apply(&mut self, operator: Token, left: Numeric, right: Numeric) -> Numeric {
        match operator {
            Token::Plus => left.zip(right, |a, b| a + b),
            Token::Minus => left.zip(right, |a, b| a - b),
            Token::Star => left.zip(right, |a, b| a * b),
            Token::Slash => {
                if right.widened(left.width).components().contains(&0.0) {
                    self.warn("division by zero");
                }
                left.zip(right, |a, b| if b == 0.0 { f64::INFINITY } else { a / b })
            }
            Token::Ampersand => left.zip(right, |a, b| f64::from(is_true(a) && is_true(b))),
            Token::Bar => left.zip(right, |a, b| f64::from(is_true(a) || is_true(b))),
            comparison => left.zip(right, |a, b| f64::from(compare(comparison, a, b))),
        }
    }

    fn string_comparison(&mut self) -> Result<Numeric> {
        let left = self.string()?;
        let operator = self.peek()?;
        if !matches!(Level::of(operator), Some((Level::Comparison, _))) {
            return Err(self.unexpected("a comparison after the string"));
        }
        self.next()?;
        let order = left.cmp(&self.string()?);
        Ok(f64::from(compare(operator, f64::from(order as i8), 0.0)).into())
    }

    /// A primary with its signs and its component selection.
    fn operand(&mut self, reach: Reach, slot_width: usize) -> Result<Numeric> {
        let value = match self.peek()? {
            Token::Number(number) => {
                self.skip();
                number.into()
            }
            Token::Name(_) => self.named_number()?,
            Token::Less => self.nested(Self::vector_literal)?,
            Token::LeftParen => {
                self.skip();
                let value = self.nested(|parser| parser.full_expression(Reach::Through))?;
                self.expect(Token::RightParen)?;
                value
            }
            sign @ (Token::Plus | Token::Minus | Token::Bang) => {
                self.skip();
                let value = self.nested(|parser| parser.operand(reach, slot_width))?;
                return Ok(match sign {
                    Token::Minus => value.map(|part| -part),
                    Token::Bang => value.map(|part| f64::from(!is_true(part))),
                    _ => value,
                });
            }
            Token::Keyword(keyword) if super::builtin::is_numeric(keyword) => {
                self.skip();
                self.nested(|parser| parser.builtin(keyword))?
            }
            _ => return Err(self.unexpected("a number or a vector")),
        };
        if self.operator(reach)? == Token::Dot {
            return self.component(value);
        }
        Ok(if value.width == 1 { value.widened(slot_width) } else { value })
    }

    fn named_number(&mut self) -> Result<Numeric> {
        match &self.named.value {
            &Value::Number(value) => {
                self.skip();
                Ok(value)
            }
            Value::Function(function) => {
                let function = function.clone();
                self.skip();
                self.nested(|parser| parser.call_function(&function))
            }
            Value::Spline(spline) => {
                let spline = spline.clone();
                self.skip();
                self.nested(|parser| parser.call_spline(&spline))
            }
            _ => Err(self.unexpected("a number or a vector")),
        }
    }

    fn vector_literal(&mut self) -> Result<Numeric> {
        self.skip();
        let start = self.span();
        let mut vector = Numeric { parts: [0.0; COLOUR_WIDTH], width: 0 };
        while vector.width < 2 || !self.eat(Token::Greater)? {
            if vector.width == COLOUR_WIDTH || (vector.width >= 2 && !self.at_number()?) {
                return Err(self.unexpected("`>` to close the vector"));
            }
            if vector.width == 1 && self.peek()? == Token::Greater {
                return Err(self.error_since(start, "a vector needs at least two components"));
            }
            vector.parts[vector.width] = self.float()?;
            vector.width += 1;
            self.comma()?;
        }
        Ok(vector)
    }

    /// Reads `.x` or the like after a value.
    fn component(&mut self, mut value: Numeric) -> Result<Numeric> {
        self.next()?;
        // `.grey` is a component even in a scene that has declared that name.
        let word = match self.peek()? {
            Token::Name(symbol) => symbol.contextual_keyword(),
            _ => self.peek_keyword()?,
        };
        let index = match word {
            Some(Keyword::X | Keyword::U | Keyword::Red) => Some(0),
            Some(Keyword::Y | Keyword::V | Keyword::Green) => Some(1),
            Some(Keyword::Z | Keyword::Blue) => Some(2),
            Some(Keyword::T | Keyword::Filter) => Some(3),
            Some(Keyword::Transmit) => Some(4),
            Some(Keyword::Gray | Keyword::Grey) => None,
            _ => return Err(self.unexpected("a component such as `x` or `red`")),
        };
        self.skip();
        value.parts[0] = match index {
            None => value.widened(3).grey(),
            Some(index) if index < value.width => value.parts[index],
            Some(_) => {
                return Err(self.error(format!("the value has only {} component(s)", value.width)));
            }
        };
        value.width = 1;
        Ok(value)
    }
}

/// `<` and `>` are exact; the comparisons that admit equality allow for rounding.
fn compare(operator: Token, left: f64, right: f64) -> bool {
    let equal = left == right || (left - right).abs() <= EPSILON;
    match operator {
        Token::Less => left < right,
        Token::Greater => left > right,
        Token::LessEqual => left < right || equal,
        Token::GreaterEqual => left > right || equal,
        Token::NotEqual => !equal,
        _ => equal,
    }
}
