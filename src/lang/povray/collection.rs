//! Arrays and dictionaries. Both are shared until written to, so assignment copies nothing.

use std::collections::BTreeMap;
use std::rc::Rc;

use smallvec::SmallVec;

use super::expression::Reach;
use super::keyword::Keyword;
use super::limits::{ARRAY_DIMENSIONS, ARRAY_ELEMENTS};
use super::numeric::{EPSILON, truncate};
use super::parser::{Parser, Result};
use super::token::Token;
use super::value::Value;

/// One step from a collection to an element.
#[derive(Clone, Debug)]
pub enum Step {
    /// All subscripts of an array, in row-major order.
    Index(usize),
    Key(Rc<str>),
}

/// Values by name.
pub type Dictionary = BTreeMap<Rc<str>, Value>;

/// Values by one to five subscripts.
#[derive(Clone, Default)]
pub struct Array {
    sizes: SmallVec<[usize; ARRAY_DIMENSIONS]>,
    /// As far as the last element that was set.
    elements: Vec<Value>,
    /// Declared without a size: it has one dimension, as long as it needs to be.
    pub growing: bool,
    /// Elements may be of different kinds.
    mixed: bool,
    /// The kind of the first element stored.
    kind: Option<&'static str>,
}

impl Array {
    /// The length along each dimension.
    pub fn sizes(&self) -> &[usize] {
        &self.sizes
    }

    /// An element by its position in row-major order; unset if there is none.
    pub fn get(&self, index: usize) -> &Value {
        self.elements.get(index).unwrap_or(Value::UNSET)
    }

    /// The elements that are collections themselves.
    pub fn collections(&self) -> impl Iterator<Item = &Value> {
        let may_hold_any =
            self.mixed || matches!(self.kind, Some(Value::ARRAY_KIND | Value::DICTIONARY_KIND));
        let candidates = if may_hold_any { &self.elements[..] } else { &[] };
        candidates.iter().filter(|element| element.is_collection())
    }

    fn set(&mut self, index: usize, value: Value) -> Result<(), String> {
        if !self.mixed && value.is_set() {
            let kind = *self.kind.get_or_insert(value.kind());
            if kind != value.kind() {
                return Err(format!(
                    "each element of this array is {kind}, so it cannot hold {}",
                    value.kind()
                ));
            }
        }
        if index >= self.elements.len() {
            let more = index + 1 - self.elements.len();
            self.elements
                .try_reserve(more)
                .map_err(|_| "there is not enough memory for this array")?;
            self.elements.resize(index + 1, Value::Unset);
        }
        if self.growing {
            self.sizes[0] = self.elements.len();
        }
        self.elements[index] = value;
        Ok(())
    }
}

impl Value {
    pub const ARRAY_KIND: &str = "an array";
    pub const DICTIONARY_KIND: &str = "a dictionary";

    /// Whether this is an array or a dictionary.
    pub fn is_collection(&self) -> bool {
        matches!(self, Value::Array(_) | Value::Dictionary(_))
    }

    /// An element of this collection; unset if there is none.
    pub fn element(&self, step: &Step) -> &Value {
        match (self, step) {
            (Value::Array(array), &Step::Index(index)) => array.get(index),
            (Value::Dictionary(dictionary), Step::Key(key)) => {
                dictionary.get(key).unwrap_or(Value::UNSET)
            }
            _ => Value::UNSET,
        }
    }

    /// Replaces this value, or an element somewhere inside it.
    pub fn store(&mut self, path: &[Step], value: Value) -> Result<(), String> {
        let gone = || "the element no longer exists".to_owned();
        match (self, path) {
            (whole, []) => *whole = value,
            (Value::Array(array), &[Step::Index(index)]) => {
                Rc::make_mut(array).set(index, value)?
            }
            (Value::Array(array), [Step::Index(index), rest @ ..]) => {
                Rc::make_mut(array)
                    .elements
                    .get_mut(*index)
                    .ok_or_else(gone)?
                    .store(rest, value)?;
            }
            (Value::Dictionary(dictionary), [Step::Key(key), rest @ ..]) => {
                Rc::make_mut(dictionary)
                    .entry(key.clone())
                    .or_insert(Value::Unset)
                    .store(rest, value)?;
            }
            _ => return Err(gone()),
        }
        Ok(())
    }
}

impl Parser<'_> {
    /// Reads the subscripts or the key that may follow the name of a collection.
    pub fn step_into(&mut self, collection: &Value) -> Result<Option<Step>> {
        if !collection.is_collection() {
            return Ok(None);
        }
        match (collection, self.glance()?) {
            (Value::Array(array), Token::LeftBracket) => {
                self.nested(|parser| parser.subscripts(array)).map(Some)
            }
            (Value::Dictionary(_), Token::LeftBracket | Token::Dot) => {
                self.nested(Self::key).map(Step::Key).map(Some)
            }
            _ => Ok(None),
        }
    }

    fn subscripts(&mut self, array: &Array) -> Result<Step> {
        let mut index = 0;
        for &size in &array.sizes {
            self.expect(Token::LeftBracket)?;
            let start = self.span();
            let written = self.float()?;
            self.expect(Token::RightBracket)?;
            let size = if array.growing { ARRAY_ELEMENTS } else { size };
            let Some(subscript) =
                usize::try_from(truncate(written + EPSILON)).ok().filter(|&at| at < size)
            else {
                return Err(self.error_since(
                    start,
                    format!("subscript {written} is not from 0 to {}", size - 1),
                ));
            };
            index = index * size + subscript;
        }
        Ok(Step::Index(index))
    }

    /// Reads `.Name` or `["Name"]`.
    pub fn key(&mut self) -> Result<Rc<str>> {
        if self.eat(Token::Dot)? {
            let symbol = self.raw_name()?;
            return Ok(self.names.spelling(symbol).into());
        }
        self.expect(Token::LeftBracket)?;
        let key = self.string()?;
        self.expect(Token::RightBracket)?;
        Ok(key)
    }

    /// Reads the name of an array.
    pub fn array_identifier(&mut self) -> Result<Rc<Array>> {
        let array = self.declared(|value| {
            if let Value::Array(array) = value { Some(array.clone()) } else { None }
        })?;
        array.ok_or_else(|| self.unexpected("an array"))
    }

    /// Reads what follows `array`.
    pub fn array(&mut self) -> Result<Array> {
        let start = self.span();
        let mut array = Array { mixed: self.eat_glanced(Keyword::Mixed)?, ..Array::default() };
        while self.eat_glanced(Token::LeftBracket)? {
            array.sizes.push(self.int_in(1..=ARRAY_ELEMENTS, "the size of an array")?);
            self.expect(Token::RightBracket)?;
            if array.sizes.len() > ARRAY_DIMENSIONS {
                return Err(self.error_since(
                    start,
                    format!("an array has at most {ARRAY_DIMENSIONS} dimensions"),
                ));
            }
            if array.sizes.iter().product::<usize>() > ARRAY_ELEMENTS {
                return Err(self.error_since(
                    start,
                    format!("an array has at most {ARRAY_ELEMENTS} elements"),
                ));
            }
        }
        if array.sizes.is_empty() {
            array.growing = true;
            array.sizes.push(0);
        }
        let optional = self.eat_glanced(Keyword::Optional)?;
        if optional || self.glance()? == Token::LeftBrace {
            self.initialiser(&mut array, optional, 0, 0)?;
        }
        Ok(array)
    }

    /// Reads the braces for one `row` of the dimensions before `dimension`. `optional` allows gaps.
    fn initialiser(
        &mut self,
        array: &mut Array,
        optional: bool,
        dimension: usize,
        row: usize,
    ) -> Result<()> {
        self.open()?;
        let size = if array.growing { ARRAY_ELEMENTS } else { array.sizes[dimension] };
        for position in 0..size {
            if self.peek()? == Token::RightBrace {
                if array.growing || optional {
                    break;
                }
                return Err(self.unexpected(&format!("{size} elements, but after {position}")));
            }
            if dimension + 1 < array.sizes.len() {
                self.initialiser(array, optional, dimension + 1, row * size + position)?;
            } else {
                let value =
                    if optional { self.optional_value()? } else { self.value(Reach::Before)? };
                array.set(row * size + position, value).map_err(|message| self.error(message))?;
            }
            self.comma()?;
        }
        self.close()
    }

    /// Reads what follows `dictionary`.
    pub fn dictionary(&mut self) -> Result<Dictionary> {
        let mut dictionary = Dictionary::new();
        if self.eat_glanced(Token::LeftBrace)? {
            while !self.eat(Token::RightBrace)? {
                let key = self.key()?;
                self.expect(Token::Colon)?;
                dictionary.insert(key, self.value(Reach::Before)?);
                self.comma()?;
            }
        }
        Ok(dictionary)
    }
}
