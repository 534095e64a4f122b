//! The grammar of expressions.
//!
//! Comparisons are read only inside parentheses and definitions, which is what tells them from a vector's brackets.

use std::rc::Rc;
use std::sync::Arc;

use glam::{DVec3, DVec4};

use super::builtin::{FUNCTIONS, wrong_arguments};
use super::colour_map::ColourSpan;
use super::colour_names::{colour_named, colour_names};
use super::evaluate::mismatch;
use super::{ColourMap, Constant, Expression, Form, Raster, VARIABLES};
use crate::lang::polyray::Result;
use crate::lang::polyray::definitions::Definition;
use crate::lang::polyray::lexer::Kind;
use crate::lang::polyray::parser::Parser;
use crate::picture::Image;
use crate::source::{Diagnostic, Span, limits};

/// The infix operators, loosest first. All group to the left, and a unary minus binds tighter than any.
const LEVELS: [&[&str]; 5] =
    [&["&&", "||"], &["<", ">", "<=", ">=", "=="], &["+", "-"], &["*", "/", "%", "."], &["^"]];
const COMPARISON: usize = 1;
const SUM: usize = 2;

impl Parser<'_> {
    /// Reads an expression without evaluating it.
    pub fn expression(&mut self) -> Result<Expression> {
        self.operators(SUM)
    }

    /// The same, where it may also be a condition.
    pub fn expression_or_condition(&mut self) -> Result<Expression> {
        self.operators(0)
    }

    pub fn number(&mut self) -> Result<f64> {
        let expression = self.expression()?;
        self.memory.context.number(&expression)
    }

    /// Reads `N` numbers between commas.
    pub fn numbers<const N: usize>(&mut self) -> Result<[f64; N]> {
        let mut numbers = [self.number()?; N];
        for number in &mut numbers[1..] {
            *number = self.next(Self::number)?;
        }
        Ok(numbers)
    }

    /// Reads a number, drops its fraction, and checks that it lies from `least` to `most`.
    pub fn count(&mut self, what: &str, least: usize, most: usize) -> Result<usize> {
        let start = self.span();
        let count = self.number()?.trunc();
        if count < least as f64 || count > most as f64 {
            return Err(Diagnostic::error(
                self.since(start),
                format!("{what} must be from {least} to {most}, not {count}"),
            ));
        }
        Ok(count as usize)
    }

    pub fn vector(&mut self) -> Result<DVec3> {
        let expression = self.expression()?;
        Ok(self.memory.context.vector(&expression)?.truncate())
    }

    pub fn constant(&mut self) -> Result<Constant> {
        let expression = self.expression()?;
        self.memory.context.constant(&expression)
    }

    /// Reads a string expression, and gives it with its place.
    pub fn text(&mut self) -> Result<(Rc<str>, Span)> {
        let start = self.span();
        match self.constant()? {
            Constant::Text(text) => Ok((text, self.since(start))),
            other => Err(mismatch(self.since(start), "a string", other.kind())),
        }
    }

    /// Reads the name of an image file, and the file.
    pub fn raster(&mut self) -> Result<Arc<Raster>> {
        let (name, span) = self.text()?;
        self.raster_named(&name, span)
    }

    fn raster_named(&mut self, name: &str, span: Span) -> Result<Arc<Raster>> {
        let path = self.sources.locate(name, &[], span)?;
        if let Some(raster) = self.memory.rasters.get(&path) {
            return Ok(raster.clone());
        }
        let digest = self.sources.digest.clone();
        let image = Image::read(self.sources, &path, span)?;
        let raster = match self.memory.held_rasters.remove(&path) {
            // Stored work counts an image once for as long as a static value holds it.
            Some(held) if Arc::ptr_eq(&held.image, &image) || held.image == image => {
                self.sources.digest = digest;
                held
            }
            _ => {
                let kept = self.sources.cache.derived(&image, (), || Raster::new(image.clone()));
                Arc::new(Raster::clone(&kept))
            }
        };
        self.memory.rasters.insert(path, raster.clone());
        Ok(raster)
    }

    /// Joins the texts of some constant expressions.
    pub fn concatenate(&mut self, parts: &[Expression]) -> Result<String> {
        let mut whole = String::new();
        for part in parts {
            let constant = self.memory.context.constant(part)?;
            whole += &constant.to_text().ok_or_else(|| {
                mismatch(part.span(), "a string, a number or a vector", constant.kind())
            })?;
            limits::check(part.span(), "bytes in a string", whole.len(), limits::STRING_BYTES)?;
        }
        Ok(whole)
    }

    /// Reads `( expression, ... )`.
    pub fn arguments(&mut self) -> Result<Vec<Expression>> {
        self.enclosed("(", ")", |parser| parser.list(Self::expression))
    }

    /// Reads something between two brackets.
    pub fn enclosed<T>(
        &mut self,
        open: &str,
        close: &str,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.expect(open)?;
        let inner = self.nested(read)?;
        self.expect(close)?;
        Ok(inner)
    }

    fn operators(&mut self, level: usize) -> Result<Expression> {
        let Some(operators) = LEVELS.get(level) else { return self.signed() };
        let start = self.span();
        if level == COMPARISON && self.eat("!") {
            let operand = self.nested(|parser| parser.operators(level))?;
            return Expression::new(Form::Not(operand), self.since(start));
        }
        let mut left = self.operators(level + 1)?;
        while let Some(operator) = self.take(operators) {
            let right = self.operators(level + 1)?;
            left = Expression::new(Form::Binary(operator, left, right), self.since(start))?;
        }
        Ok(left)
    }

    fn signed(&mut self) -> Result<Expression> {
        let start = self.span();
        if self.eat("-") {
            let operand = self.nested(Self::signed)?;
            return match operand.form() {
                Form::Constant(Constant::Number(number)) => {
                    Ok(Expression::constant(Constant::Number(-number), self.since(start)))
                }
                _ => Expression::new(Form::Negate(operand), self.since(start)),
            };
        }
        let mut whole = self.primary()?;
        while self.word() == "[" {
            let index = self.enclosed("[", "]", Self::expression)?;
            whole = Expression::new(Form::Subscript(whole, index), self.since(start))?;
        }
        Ok(whole)
    }

    fn primary(&mut self) -> Result<Expression> {
        let start = self.span();
        let form = match self.peek().clone() {
            Kind::Number(number) => {
                return Ok(Expression::constant(Constant::Number(number), self.advance()));
            }
            Kind::Text(text) => {
                return Ok(Expression::constant(Constant::Text(text), self.advance()));
            }
            Kind::Fixed("(") => return self.enclosed("(", ")", Self::parenthesised),
            Kind::Fixed("<") => self.vector_literal()?,
            Kind::Fixed("[") => {
                Form::Array(self.enclosed("[", "]", |parser| parser.list(Self::expression))?.into())
            }
            Kind::Fixed("|") => {
                Form::Call("fabs", vec![self.enclosed("|", "|", Self::expression)?])
            }
            Kind::Fixed("color_map") => Form::Constant(self.colour_map()?),
            Kind::Fixed(word) => {
                self.built_in(word)?.ok_or_else(|| self.unexpected("an expression"))?
            }
            Kind::Name(name) => match self.defined() {
                Some(Definition::Expression(expression)) if !self.skipping => {
                    match expression.form() {
                        // A constant takes the place of its use, so that a message about it points there.
                        Form::Constant(constant) => {
                            return Ok(Expression::constant(constant.clone(), self.advance()));
                        }
                        _ => {
                            let expression = expression.clone();
                            self.advance();
                            return Ok(expression);
                        }
                    }
                }
                Some(_) if !self.skipping => return Err(self.unexpected("an expression")),
                _ => self.undefined(&name)?,
            },
            Kind::End => return Err(self.unexpected("an expression")),
        };
        Expression::new(form, self.since(start))
    }

    fn parenthesised(&mut self) -> Result<Expression> {
        let start = self.span();
        let condition = self.expression_or_condition()?;
        if !self.eat("?") {
            return Ok(condition);
        }
        let then = self.expression()?;
        self.expect(":")?;
        let otherwise = self.expression()?;
        Expression::new(Form::Choice { condition, then, otherwise }, self.since(start))
    }

    fn vector_literal(&mut self) -> Result<Form> {
        let start = self.span();
        let components = self.enclosed("<", ">", |parser| parser.list(Self::expression))?;
        if !(2..=4).contains(&components.len()) {
            return Err(Diagnostic::error(
                self.since(start),
                "a vector has two, three or four components",
            ));
        }
        // Most vectors are plain numbers, and need no graph.
        let mut vector = DVec4::ZERO;
        for (axis, component) in components.iter().enumerate() {
            let Form::Constant(Constant::Number(number)) = component.form() else {
                return Ok(Form::Vector(components));
            };
            vector[axis] = *number;
        }
        Ok(Form::Constant(Constant::Vector(vector)))
    }

    /// Reads a name that the scene has not defined.
    fn undefined(&mut self, name: &str) -> Result<Form> {
        if let Some(form) = self.built_in(name)? {
            return Ok(form);
        }
        let Some(colour) = colour_named(name).or(self.skipping.then_some(DVec3::ZERO)) else {
            let built_in = FUNCTIONS.iter().map(|(name, _)| *name).chain(colour_names());
            let known =
                self.memory.definitions.names().chain(built_in.map(|name| -> &str { name }));
            return Err(Diagnostic::error(self.span(), format!("`{name}` is not defined"))
                .suggest(name, known));
        };
        self.advance();
        Ok(Form::Constant(Constant::Vector(colour.extend(0.0))))
    }

    /// Reads the variable or the call that starts with `name`, if there is one.
    fn built_in(&mut self, name: &str) -> Result<Option<Form>> {
        if let Some(variable) = VARIABLES.iter().find(|&&known| known == name) {
            self.advance();
            return Ok(Some(Form::Variable(variable)));
        }
        let function = FUNCTIONS.iter().find(|(known, _)| *known == name);
        let Some(&(name, _)) = function.filter(|_| self.peek_at(1).kind == Kind::Fixed("(")) else {
            return Ok(None);
        };
        let start = self.advance();
        let arguments = self.arguments()?;
        let known = if self.skipping {
            None
        } else {
            self.call_when_read(name, &arguments, self.since(start))?
        };
        Ok(Some(known.map_or(Form::Call(name, arguments), Form::Constant)))
    }

    /// The result of a function that needs files or definitions.
    fn call_when_read(
        &mut self,
        name: &str,
        arguments: &[Expression],
        span: Span,
    ) -> Result<Option<Constant>> {
        let raster = |parser: &mut Self, file: &Expression| {
            let name = parser.concatenate(std::slice::from_ref(file))?;
            parser.raster_named(&name, file.span())
        };
        Ok(Some(match (name, arguments) {
            ("concat", _) => Constant::Text(self.concatenate(arguments)?.into()),
            ("image", [file]) => Constant::Image(raster(self, file)?),
            ("environment", files) => {
                let faces =
                    files.iter().map(|file| raster(self, file)).collect::<Result<Vec<_>>>()?;
                Constant::Environment(Rc::new(
                    faces.try_into().map_err(|_| wrong_arguments(name, span))?,
                ))
            }
            ("min" | "max", [_]) => {
                let object = self.concatenate(arguments)?;
                let bounds = self.memory.definitions.object_named(&object, span)?.bounds();
                Constant::Vector(if name == "min" { bounds.min } else { bounds.max }.extend(0.0))
            }
            _ => return Ok(None),
        }))
    }

    /// Reads `color_map(...)`.
    pub fn colour_map(&mut self) -> Result<Constant> {
        self.advance();
        self.enclosed("(", ")", |parser| {
            let mut spans = Vec::new();
            while parser.word() == "[" {
                let start = parser.span();
                let parts = parser.enclosed("[", "]", |parser| parser.list(Self::expression))?;
                if !parser.skipping {
                    spans.push(parser.colour_span(&parts, parser.since(start))?);
                }
            }
            let default = parser.optional(Self::expression)?.filter(|_| !parser.skipping);
            let default =
                default.map(|colour| parser.memory.context.vector(&colour)).transpose()?;
            Ok(Constant::ColourMap(Rc::new(ColourMap::new(spans, default.map(DVec4::truncate)))))
        })
    }

    fn colour_span(&mut self, parts: &[Expression], span: Span) -> Result<ColourSpan> {
        let (low, high, first, second) = match parts {
            [low, high, first, second] => (low, high, (first, None), (second, None)),
            [low, high, first, first_alpha, second, second_alpha] => {
                (low, high, (first, Some(first_alpha)), (second, Some(second_alpha)))
            }
            _ => {
                let forms = "write `[low, high, colour, colour]` or `[low, high, colour, alpha, colour, alpha]`";
                return Err(Diagnostic::error(
                    span,
                    "an entry of a colour map has four or six parts",
                )
                .hint(forms));
            }
        };
        let context = &mut self.memory.context;
        let ends = [context.number(low)? as f32, context.number(high)? as f32];
        let mut colour = |(colour, alpha): (&Expression, Option<&Expression>)| -> Result<_> {
            let colour = context.vector(colour)?;
            Ok(colour.with_w(alpha.map_or(Ok(0.0), |alpha| context.number(alpha))?).as_vec4())
        };
        Ok(ColourSpan { ends, colours: [colour(first)?, colour(second)?] })
    }
}
