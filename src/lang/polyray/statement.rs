//! The top-level statements.

use std::rc::Rc;

use glam::DVec4;

use super::Result;
use super::definitions::Definition;
use super::expression::{Constant, Expression};
use super::lexer::{self, Kind};
use super::light::LIGHTS;
use super::object::Object;
use super::parser::{Cursor, Parser};
use crate::scene::Haze;
use crate::source::{Diagnostic, Severity, Span, Text, limits};

/// The statements that set a number of the timeline.
const TIMELINE: &[&str] = &["start_frame", "end_frame", "total_frames", "frame_time"];

impl Parser<'_> {
    /// Carries out every statement of a file.
    pub fn run(&mut self, text: &Text) -> Result<()> {
        let tokens = match self.memory.tokens.get(&text.file) {
            Some(tokens) => tokens.clone(),
            None => lexer::tokenize(text)?,
        };
        self.memory.tokens.insert(text.file, tokens.clone());
        let outer = std::mem::replace(&mut self.cursor, Cursor::new(tokens));
        while *self.peek() != Kind::End {
            self.statement()?;
        }
        self.cursor = outer;
        Ok(())
    }

    /// Reads the file called `name`. One that is missing is passed over, as in Polyray.
    pub fn include(&mut self, name: &str, span: Span) -> Result<()> {
        limits::check(
            span,
            "files that include one another",
            self.include_depth + 1,
            limits::INCLUDE_DEPTH,
        )?;
        let path = match self.sources.locate(name, &[], span) {
            Ok(path) => path,
            Err(missing) => {
                self.sources.warn(missing.with_severity(Severity::Warning));
                return Ok(());
            }
        };
        let text = self.sources.load(&path, span)?;
        self.include_depth += 1;
        self.run(&text).map_err(|error| error.via(span, "included from"))?;
        self.include_depth -= 1;
        Ok(())
    }

    fn statement(&mut self) -> Result<()> {
        let start = self.span();
        self.sources.tick(start)?;
        if self.is_object_next() {
            let object = self.object()?;
            self.memory.context.objects.push(object);
        } else if LIGHTS.contains(&self.word()) {
            let light = self.light()?;
            self.memory.context.objects.push(Rc::new(Object::light(light, self.since(start))));
        } else if self.is_particle_next() {
            let generator = self.particle()?;
            self.memory.particles.add_generator(generator);
        } else if let Some(name) = self.take(TIMELINE) {
            let value = self.number()?;
            self.memory.context.timeline.set(name, value);
        } else {
            self.keyword_statement()?;
        }
        Ok(())
    }

    fn keyword_statement(&mut self) -> Result<()> {
        let (start, word) = (self.span(), self.word());
        match word {
            "static" | "define" => return self.define(),
            "" => return Err(self.unexpected("a statement")),
            _ => self.advance(),
        };
        match word {
            "if" => self.conditional()?,
            "viewpoint" => self.block(Self::viewpoint_entry)?,
            "background" => self.builder.background = Some(self.expression()?),
            "haze" => {
                let [factor, start] = self.numbers()?;
                let haze = Haze { factor, start, colour: self.next(Self::vector)? };
                self.builder.haze = (factor > 0.0 && factor < 1.0).then_some(haze);
            }
            "draw" | "point" => {
                let curve = self.curve(word == "draw")?;
                self.builder.curves.push(curve);
            }
            "include" => {
                let (name, span) = self.text()?;
                self.include(&name, span)?;
            }
            "outfile" => {
                let (Kind::Name(name) | Kind::Text(name)) = self.peek().clone() else {
                    return Err(self.unexpected("a file name"));
                };
                let span = self.advance();
                if self.memory.context.timeline.is_first_reading {
                    self.memory.outfile = Some((name, span));
                }
            }
            // Checkpoints do this job: they are kept by time, not by pixels.
            "file_flush" => _ = self.number()?,
            "system" => {
                let parts = self.arguments()?;
                let (command, span) = (self.concatenate(&parts)?, self.since(start));
                if !self.sources.shell(&command, span)?.success() {
                    self.warn(span, format!("the command `{command}` failed"));
                }
            }
            _ => {
                return Err(Diagnostic::error(
                    start,
                    format!("expected a statement, found `{word}`"),
                ));
            }
        }
        Ok(())
    }

    /// Reads `[static] define [noeval] name`, and gives the name and which of the two words it had.
    fn definition_head(&mut self) -> Result<(Rc<str>, bool, bool)> {
        let is_static = self.eat("static");
        self.expect("define")?;
        let is_lazy = self.eat("noeval");
        let Kind::Name(name) = self.peek().clone() else {
            return Err(self.unexpected("a name that is not reserved"));
        };
        self.advance();
        Ok((name, is_static, is_lazy))
    }

    fn define(&mut self) -> Result<()> {
        let (name, is_static, is_lazy) = self.definition_head()?;
        let definition = if self.is_object_next() {
            Definition::Object(self.object()?)
        } else if self.is_particle_next() {
            Definition::Particle(self.particle()?)
        } else if let Some(transform) = self.transform_definition()? {
            Definition::Transform(transform)
        } else if let Some(definition) = self.texture_definition()? {
            definition
        } else {
            let expression = self.expression_or_condition()?;
            Definition::Expression(if is_lazy { expression } else { self.reduced(expression)? })
        };
        self.memory.definitions.define(name, definition, is_static);
        Ok(())
    }

    /// The expression's value if it has one now. A vector loses its alpha in this step.
    fn reduced(&mut self, expression: Expression) -> Result<Expression> {
        Ok(match self.memory.context.try_constant(&expression)? {
            None | Some(Constant::Array(_)) => expression,
            Some(Constant::Vector(DVec4 { x, y, z, .. })) => {
                Expression::constant(Constant::Vector(DVec4::new(x, y, z, 0.0)), expression.span())
            }
            Some(constant) => Expression::constant(constant, expression.span()),
        })
    }

    fn conditional(&mut self) -> Result<()> {
        let condition = self.enclosed("(", ")", Self::expression_or_condition)?;
        let holds = match self.memory.context.constant(&condition)? {
            Constant::Truth(holds) => holds,
            other => {
                let error = Diagnostic::error(
                    condition.span(),
                    format!("expected a condition, found {}", other.kind()),
                );
                return Err(error.hint("compare it, as in `a > 0`"));
            }
        };
        self.branch(holds)?;
        if self.eat("else") {
            self.branch(!holds)?;
        }
        Ok(())
    }

    fn branch(&mut self, is_taken: bool) -> Result<()> {
        self.nested(|parser| match (is_taken, parser.word()) {
            (true, "{") => parser.block(Self::statement),
            (true, _) => parser.statement(),
            (false, _) => {
                parser.skipping = true;
                let result = parser.skip_statement();
                parser.skipping = false;
                result
            }
        })
    }

    /// Passes one statement, or several in braces. The names in it need not be defined.
    fn skip_statement(&mut self) -> Result<()> {
        let word = self.word();
        match word {
            "{" => return self.skip_between("{", "}"),
            "static" | "define" => _ = self.definition_head()?,
            "" => {}
            _ if self.peek_at(1).kind != Kind::Fixed("{") => _ = self.advance(),
            _ => {}
        }
        if word == "if" {
            self.enclosed("(", ")", Self::expression_or_condition)?;
            self.nested(Self::skip_statement)?;
            return if self.eat("else") { self.nested(Self::skip_statement) } else { Ok(()) };
        }
        self.eat("no_shadow");
        if self.peek_at(1).kind == Kind::Fixed("{") {
            self.advance();
            self.skip_between("{", "}")
        } else if word == "system" || self.eat("texture_map") {
            self.skip_between("(", ")")
        } else {
            self.list(Self::expression_or_condition).map(drop)
        }
    }

    fn skip_between(&mut self, open: &str, close: &str) -> Result<()> {
        let start = self.span();
        self.expect(open)?;
        let mut depth = 1;
        while depth > 0 {
            if *self.peek() == Kind::End {
                return Err(Diagnostic::error(start, format!("this `{open}` is never closed")));
            }
            depth += i32::from(self.word() == open) - i32::from(self.word() == close);
            self.advance();
        }
        Ok(())
    }
}
