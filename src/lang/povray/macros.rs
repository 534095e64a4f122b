//! Macros. A call yields the body's tokens, not a value: after `#macro M() 1+2 #end`, `M()*3` is 7.

use std::rc::Rc;

use smallvec::SmallVec;

use super::expression::Reach;
use super::flow::{Block, unclosed};
use super::input::Recording;
use super::keyword::Keyword;
use super::limits::CALL_DEPTH;
use super::parser::{Parser, Result};
use super::scope::{ScopeId, Slot};
use super::token::{Symbol, Token};
use super::value::Value;
use crate::source::{Diagnostic, Span};

/// A macro's definition.
pub struct Macro {
    name: Symbol,
    parameters: Vec<Parameter>,
    body: Recording,
}

struct Parameter {
    name: Symbol,
    /// A call may leave it out, and it is then not defined.
    optional: bool,
}

impl Parser<'_> {
    /// Runs `#macro`.
    pub fn define_macro(&mut self) -> Result<()> {
        let start = self.span();
        let name = self.raw_name()?;
        self.expect(Token::LeftParen)?;
        let mut parameters = Vec::new();
        while !self.eat_glanced(Token::RightParen)? {
            let mut parameter = Parameter { name: self.raw_name()?, optional: false };
            if parameter.name.contextual_keyword() == Some(Keyword::Optional)
                && matches!(self.glance()?, Token::Name(_))
            {
                parameter = Parameter { name: self.raw_name()?, optional: true };
            }
            parameters.push(parameter);
            self.eat_glanced(Token::Comma)?;
        }
        let body = self.input.record(&mut self.names).ok_or_else(|| unclosed(start))?;
        let definition = Value::Macro(Rc::new(Macro { name, parameters, body }));
        self.scopes.bind(name, ScopeId::GLOBAL, Slot::Value(definition));
        Ok(())
    }

    /// Reads the arguments after a macro's name, and enters its body.
    pub fn call_macro(&mut self, definition: &Macro, called_at: Span) -> Result<()> {
        self.sources.tick(called_at)?;
        self.expect(Token::LeftParen)?;
        let mut arguments = SmallVec::<[Option<Slot>; 8]>::new();
        for parameter in &definition.parameters {
            let argument = self.argument(parameter.optional)?;
            if argument.is_none() && !parameter.optional {
                return Err(self.miscount(
                    definition,
                    called_at,
                    &format!("only {}", arguments.len()),
                ));
            }
            arguments.push(argument);
            self.comma()?;
        }
        if !self.eat(Token::RightParen)? {
            return Err(self.miscount(definition, called_at, "more"));
        }
        if self.input.depth() >= CALL_DEPTH {
            return Err(Diagnostic::error(
                called_at,
                format!("macros call one another more than {CALL_DEPTH} deep"),
            ));
        }
        self.open_block(Block::Macro { depth: self.input.depth() }, called_at)?;
        self.input.call(&definition.body, definition.name, called_at);
        self.scopes.enter();
        for (parameter, argument) in definition.parameters.iter().zip(&mut arguments) {
            // An omitted parameter does not exist, so an outer variable of its name shows through.
            if let Some(argument) = argument.take() {
                self.scopes.bind(parameter.name, self.scopes.current(), argument);
            }
        }
        Ok(())
    }

    /// An argument that is exactly one identifier or element is passed by reference.
    fn argument(&mut self, optional: bool) -> Result<Option<Slot>> {
        match self.peek()? {
            Token::Comma | Token::RightParen => return Ok(None),
            Token::Name(_)
                if matches!(self.glance_beyond().token, Token::Comma | Token::RightParen) =>
            {
                if optional && !self.named.value.is_set() {
                    return Ok(self.taken(None));
                }
                // The name may have been the last word of a macro, and local to it.
                let shared =
                    self.named.value.is_set() && !matches!(self.named.value, Value::Function(_));
                if let Some(place) =
                    self.named.place.take_if(|place| shared && self.scopes.holds(place))
                {
                    self.skip();
                    return Ok(Some(Slot::Alias(self.scopes.unaliased(place))));
                }
            }
            _ => {}
        }
        Ok(Some(Slot::Value(self.value(Reach::Before)?)))
    }

    #[cold]
    fn miscount(&self, definition: &Macro, called_at: Span, given: &str) -> Diagnostic {
        let names: Vec<_> = definition
            .parameters
            .iter()
            .map(|parameter| self.names.spelling(parameter.name))
            .collect();
        let name = self.names.spelling(definition.name);
        self.error_since(
            called_at,
            format!("`{name}` takes {} argument(s), but is given {given}", names.len()),
        )
        .hint(format!("it is defined as `{name}({})`", names.join(", ")))
    }
}
