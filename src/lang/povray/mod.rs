//! POV-Ray's scene language, versions 1.0 to 3.8.
//!
//! The language is interpreted token by token, so there is no syntax tree and one [`parser::Parser`] does everything:
//! each file here adds the methods for its own part of the syntax, and lowers that part straight to [`crate::scene`].

mod builtin;
mod collection;
mod colour;
mod declare;
mod directive;
mod expression;
mod file;
mod flow;
mod function;
mod input;
mod keyword;
mod lexer;
mod limits;
mod macros;
mod numeric;
mod parser;
mod scope;
mod spline;
mod stage;
mod text;
mod texture;
mod token;
mod transform;
mod value;
mod version;
