//! User functions.

use super::numeric::Numeric;
use super::parser::{Parser, Result};

/// A declared `function`.
pub struct UserFunction;

impl Parser<'_> {
    /// Reads what follows `function` in a declaration.
    pub fn function_declaration(&mut self) -> Result<UserFunction> {
        Err(self.error("functions are not supported yet"))
    }

    /// Reads the arguments after a function's name, and evaluates it.
    pub fn call_function(&mut self, _function: &UserFunction) -> Result<Numeric> {
        Err(self.error("functions are not supported yet"))
    }
}
