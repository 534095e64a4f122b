//! `#declare`, `#local`, `#undef` and `defined`.

use std::rc::Rc;

use super::expression::Reach;
use super::keyword::Keyword;
use super::parser::{Named, Parser, Result};
use super::scope::{Place, ScopeId, Slot};
use super::token::{Symbol, Token};
use super::value::Value;
use super::version::Version;

/// The left side of an assignment.
struct Target {
    place: Place,
    /// An undefined name on the right is no error, and leaves the target as it was.
    optional: bool,
}

impl Parser<'_> {
    /// Runs `#declare` or `#local`.
    pub fn declaration(&mut self, directive: Keyword) -> Result<()> {
        let needs_semicolon = match self.glance()? {
            Token::LeftParen => self.tuple_assignment(directive)?,
            Token::Less | Token::LeftBrace => self.unpacking_assignment(directive)?,
            _ => {
                let target = self.target(directive)?;
                self.expect(Token::Equal)?;
                let value = self.value_for(Some(&target))?;
                let needs_semicolon = matches!(value, Value::Number(_));
                self.give(Some(target), value)?;
                needs_semicolon
            }
        };
        let has_semicolon = self.eat_glanced(Token::Semicolon)?;
        if has_semicolon && needs_semicolon {
            // A number has a semicolon of its own, and then the optional one of every declaration.
            self.eat_glanced(Token::Semicolon)?;
        } else if needs_semicolon {
            let message = "a declared float, vector or colour must end with `;`";
            match self.version {
                version if version >= Version::V3_5 => {
                    return Err(self
                        .error(message)
                        .hint("older scenes can begin with `#version 3.0`"));
                }
                version if version >= Version::V3_1 => self.warn(message),
                _ => {}
            }
        }
        Ok(())
    }

    /// `#declare (A, B) = (1, 2);` Each name changes before the next value is read.
    fn tuple_assignment(&mut self, directive: Keyword) -> Result<bool> {
        let targets = self.targets(directive, Token::RightParen)?;
        self.parenthesised(|parser| {
            targets.into_iter().try_for_each(|target| {
                let value = parser.value_for(target.as_ref())?;
                parser.give(target, value)?;
                parser.comma()
            })
        })?;
        Ok(true)
    }

    /// `#declare <A, B> = Vector;` and `#declare {A, B} = Array;`
    fn unpacking_assignment(&mut self, directive: Keyword) -> Result<bool> {
        let of_vector = self.glance()? == Token::Less;
        let targets =
            self.targets(directive, if of_vector { Token::Greater } else { Token::RightBrace })?;
        let count = targets.len();
        let values: Vec<Value> = match self.value(Reach::Before)? {
            Value::Number(vector) if of_vector && (vector.width == 1 || vector.width >= count) => {
                vector
                    .widened(count.min(vector.parts.len()))
                    .components()
                    .iter()
                    .map(|&part| part.into())
                    .collect()
            }
            Value::Array(array)
                if !of_vector && array.sizes().len() == 1 && array.sizes()[0] >= count =>
            {
                (0..count).map(|index| array.get(index).clone()).collect()
            }
            other => {
                return Err(self.error(format!(
                    "{} cannot be shared among these {count} names",
                    other.kind()
                )));
            }
        };
        if values.len() < count {
            return Err(self.error("a vector has at most five components"));
        }
        targets.into_iter().zip(values).try_for_each(|(target, value)| self.give(target, value))?;
        Ok(of_vector)
    }

    /// Reads a bracketed list of names, any of which may be left out, and the `=` after it.
    fn targets(&mut self, directive: Keyword, closing: Token) -> Result<Vec<Option<Target>>> {
        self.next_raw();
        let mut targets = Vec::new();
        loop {
            let omitted = [Token::Comma, Token::GreaterEqual, closing].contains(&self.glance()?);
            targets.push(if omitted { None } else { Some(self.target(directive)?) });
            if !self.eat_glanced(Token::Comma)? {
                break;
            }
        }
        if closing != Token::Greater || !self.eat(Token::GreaterEqual)? {
            self.expect(closing)?;
            self.expect(Token::Equal)?;
        }
        Ok(targets)
    }

    /// Reads what is assigned to. A new name exists, unset, from here on.
    fn target(&mut self, directive: Keyword) -> Result<Target> {
        let mut deprecation = self.deprecation()?;
        let (mut first, mut optional) = (self.first_word()?, false);
        if first.is_some_and(|word| word.contextual_keyword() == Some(Keyword::Optional))
            && let Token::Name(_) | Token::Keyword(Keyword::Deprecated | Keyword::Local) =
                self.glance()?
        {
            deprecation = deprecation.or(self.deprecation()?);
            (first, optional) = (self.first_word()?, true);
        }
        let place = self.variable(first, directive)?;
        if let Some(message) = deprecation {
            let standard =
                || format!("`{}` is deprecated", self.names.spelling(place.symbol)).into();
            self.deprecations.insert(place.symbol, message.unwrap_or_else(standard));
        }
        if !self.at_key()? {
            return Ok(Target { place: self.create(place), optional });
        }
        let name = place.symbol;
        let selected = self.select(self.scopes.get(&place).clone(), place)?.place;
        match selected.filter(|place| !place.path.is_empty()) {
            Some(place) => Ok(Target { place, optional }),
            None => Err(self
                .error(format!("`{}` is not an array or a dictionary", self.names.spelling(name)))),
        }
    }

    /// Reads `deprecated` if it stands here, and the message that may follow it.
    fn deprecation(&mut self) -> Result<Option<Option<Rc<str>>>> {
        if !self.eat_glanced(Keyword::Deprecated)? {
            return Ok(None);
        }
        self.eat_glanced(Keyword::Once)?;
        Ok(Some(if self.glance()? == Token::Text { Some(self.string()?) } else { None }))
    }

    /// Takes a name, or the word `local`, which gives `None`.
    fn first_word(&mut self) -> Result<Option<Symbol>> {
        if self.eat_glanced(Keyword::Local)? { Ok(None) } else { self.raw_name().map(Some) }
    }

    /// The variable that `#declare` or `#local` means by a name, by `local.Name` or by `global.Name`.
    fn variable(&mut self, first_word: Option<Symbol>, directive: Keyword) -> Result<Place> {
        let Some(symbol) = first_word else { return self.scoped_name(self.scopes.current()) };
        let innermost = self.scopes.lookup(symbol).map(|(scope, _)| scope);
        if innermost.is_none()
            && symbol.contextual_keyword() == Some(Keyword::Global)
            && self.at_key()?
        {
            return self.scoped_name(ScopeId::GLOBAL);
        }
        // `#local A[0] = ...` cannot make an array, so it changes the one that is in sight.
        let is_local = directive == Keyword::Local && !self.at_key()?;
        Ok(Place::variable(
            symbol,
            if is_local { self.scopes.current() } else { innermost.unwrap_or(ScopeId::GLOBAL) },
        ))
    }

    /// Whether a subscript or a key comes next.
    pub fn at_key(&mut self) -> Result<bool> {
        let upcoming = self.input.current(&mut self.names).token;
        Ok(matches!(upcoming, Token::Dot | Token::LeftBracket))
    }

    /// Reads the key after `local` or `global`, which treat a scope as a dictionary.
    pub fn scoped_name(&mut self, scope: ScopeId) -> Result<Place> {
        let name = self.key()?;
        let symbol =
            self.names.symbol(&name).ok_or_else(|| self.error(format!("`{name}` is a keyword")))?;
        Ok(Place::variable(symbol, scope))
    }

    /// Makes sure that a variable exists.
    pub fn create(&mut self, place: Place) -> Place {
        if !self.scopes.holds(&place) {
            self.scopes.bind(place.symbol, place.scope, Slot::Value(Value::Unset));
        }
        place
    }

    /// Reads a right side. A gap on the left is like an optional target.
    fn value_for(&mut self, target: Option<&Target>) -> Result<Value> {
        match target {
            Some(Target { optional: false, .. }) => self.value(Reach::Before),
            _ => self.optional_value(),
        }
    }

    /// Reads a value, which is unset if it is left out or is an undefined name.
    pub fn optional_value(&mut self) -> Result<Value> {
        match self.peek()? {
            Token::Name(_) if !self.named.value.is_set() => Ok(self.taken(Value::Unset)),
            Token::Comma | Token::RightParen => Ok(Value::Unset),
            _ => self.value(Reach::Before),
        }
    }

    fn give(&mut self, target: Option<Target>, value: Value) -> Result<()> {
        match target {
            Some(target) if value.is_set() => self.assign(target.place, value),
            _ => Ok(()),
        }
    }

    /// Stores a value in a variable that exists, or in an element of it.
    pub fn assign(&mut self, place: Place, value: Value) -> Result<()> {
        if value.is_collection() && !place.path.is_empty() {
            self.check_value_growth(&value)?;
        }
        self.scopes.set(place, value).map_err(|message| self.error(message))
    }

    /// Reads a name with its subscripts, without calling it if it is a macro. Its variable need not exist.
    pub fn reference(&mut self) -> Result<Named> {
        let first_word = self.first_word()?;
        let place = self.variable(first_word, Keyword::Declare)?;
        self.select(self.scopes.get(&place).clone(), place)
    }

    /// Reads the `(Name)` of `defined`, `#ifdef` or `#ifndef`.
    pub fn defined(&mut self) -> Result<bool> {
        self.parenthesised(|parser| {
            if matches!(parser.glance()?, Token::Keyword(keyword) if keyword != Keyword::Local) {
                parser.next_raw();
                return Ok(false);
            }
            let Named { value, place } = parser.reference()?;
            let defined = value.is_set();
            if !defined && let Some(place) = place {
                parser.grow_to(place)?;
            }
            // Subscripts after something that is no collection.
            while parser.eat_glanced(Token::LeftBracket)? {
                parser.value(Reach::Through)?;
                parser.expect(Token::RightBracket)?;
            }
            Ok(defined)
        })
    }

    /// Asking for an element past the end of a growing array lengthens it.
    fn grow_to(&mut self, element: Place) -> Result<()> {
        let mut whole = element.clone();
        match (whole.path.pop(), self.scopes.get(&whole)) {
            (Some(_), Value::Array(array)) if array.growing => self.assign(element, Value::Unset),
            _ => Ok(()),
        }
    }

    /// Runs `#undef`.
    pub fn undefine(&mut self) -> Result<()> {
        let Some(place) = self.reference()?.place else { return Ok(()) };
        match place.path.last() {
            None if !self.scopes.holds(&place) => {
                self.warn(format!(
                    "`#undef` of `{}`, which is not declared",
                    self.names.spelling(place.symbol)
                ));
            }
            None => self.scopes.remove(place.symbol, place.scope),
            Some(_) => self.assign(place, Value::Unset)?,
        }
        Ok(())
    }
}
