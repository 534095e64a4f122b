//! `function { }`: formulas that are evaluated while tracing.
//!
//! A function has its own grammar, which is lowered to the expression graph as it is read. A
//! declared function is an [`expr::Function`](Function) with an input for each parameter and an
//! output for each component. Calls from one to another are inlined, and a call in an ordinary
//! expression evaluates it at once.

mod chain;
mod formula;
mod internal;

use super::keyword::Keyword;
use super::numeric::{COLOUR_WIDTH, Numeric};
use super::parser::{Parser, Result};
use super::token::Token;
use crate::expr::{Function, Graph, Scalar, Table};
use crate::math::Spline;
use crate::source::Span;
use formula::Formula;

/// The most parameters of one function, as in POV-Ray.
const MAX_PARAMETERS: usize = 56;

/// The parameters of a function that lists none.
const COORDINATES: [Keyword; 3] = [Keyword::X, Keyword::Y, Keyword::Z];

impl Parser<'_> {
    /// Reads what follows the keyword `function`.
    pub fn function(&mut self) -> Result<Function> {
        let parameters = if self.eat(Token::LeftParen)? {
            self.parameters()?
        } else {
            COORDINATES.map(Token::from).into()
        };
        self.braced(|parser| {
            let graph = Graph::new();
            let outputs = match parser.peek_keyword()? {
                Some(Keyword::Internal) => return parser.after(Self::internal_body),
                Some(Keyword::Pattern) => return parser.after(Self::pattern_body),
                Some(Keyword::Pigment) => return parser.after(Self::pigment_body),
                Some(Keyword::Spline) => spline_at(&parser.after(Self::spline)?, graph.input(0)),
                Some(Keyword::Transform) => graph
                    .input_vector(0)
                    .transform_point(&parser.after(Self::transform)?)
                    .to_array()
                    .into(),
                _ => vec![Formula::read(parser, &graph, &parameters)?],
            };
            Ok(graph.finish(&outputs))
        })
    }

    /// Reads what follows the keyword `function` where a number for each point is needed.
    pub fn point_function(&mut self) -> Result<Function> {
        let start = self.span();
        let function = self.function()?;
        if function.outputs().len() > 1 {
            return Err(self
                .error_since(start, "this function gives a vector, but a float is needed here")
                .hint("declare it, and use one component: `function { Name(x, y, z).gray }`"));
        }
        Ok(function)
    }

    /// Reads the arguments after the name of a function in an ordinary expression, and evaluates
    /// it.
    pub fn call_function(&mut self, function: &Function) -> Result<Numeric> {
        let arguments = self.arguments(function, |parser, _| parser.float())?;
        Ok(Numeric {
            parts: function.values::<COLOUR_WIDTH>(&arguments),
            width: function.outputs().len(),
        })
    }

    /// Reads `(a, b, ...)` with exactly as many arguments as `function` has parameters.
    fn arguments<T>(
        &mut self,
        function: &Function,
        mut read: impl FnMut(&mut Self, usize) -> Result<T>,
    ) -> Result<Vec<T>> {
        let start = self.span();
        self.expect(Token::LeftParen)?;
        let mut arguments = Vec::with_capacity(function.input_count());
        while !self.eat(Token::RightParen)? {
            let argument = read(self, arguments.len())?;
            arguments.push(argument);
            self.comma()?;
        }
        self.check_argument_count(start, arguments.len(), function.input_count())?;
        Ok(arguments)
    }

    fn check_argument_count(&self, start: Span, given: usize, wanted: usize) -> Result<()> {
        if given == wanted {
            return Ok(());
        }
        Err(self.error_since(
            start,
            format!("this function takes {wanted} argument(s), but is given {given}"),
        ))
    }

    /// Reads a list of parameters after its `(`.
    fn parameters(&mut self) -> Result<Vec<Token>> {
        let mut parameters = Vec::new();
        while parameters.is_empty() || !self.eat_glanced(Token::RightParen)? {
            let name = self.variable_name()?;
            if parameters.contains(&name) {
                return Err(
                    self.error("this parameter is listed twice (`u` is `x`, and `v` is `y`)")
                );
            }
            if parameters.len() == MAX_PARAMETERS {
                return Err(
                    self.error(format!("a function can have at most {MAX_PARAMETERS} parameters"))
                );
            }
            parameters.push(name);
            self.eat_glanced(Token::Comma)?;
        }
        Ok(parameters)
    }

    /// Reads the name of a parameter or of a counter.
    fn variable_name(&mut self) -> Result<Token> {
        // Directives may build the list, but a name must not be looked up: it may also be a macro
        // or an array.
        let token =
            if let Token::Name(_) = self.glance()? { self.next_raw() } else { self.next()? };
        match canonical(token) {
            name @ (Token::Name(_) | Token::Keyword(Keyword::X | Keyword::Y | Keyword::Z)) => {
                Ok(name)
            }
            other => Err(self.error(format!("expected a name for the variable, found {other}"))),
        }
    }

    fn internal_body(&mut self) -> Result<Function> {
        let number = self.parenthesised(Self::int)?;
        let function = usize::try_from(number)
            .ok()
            .and_then(|number| internal::internal(number, &self.builder.noise, self.follows_3_8()));
        function.ok_or_else(|| self.error(format!("there is no internal function {number}")))
    }
}

/// The token for a variable, with `u` and `v` replaced by the coordinates that they stand for.
fn canonical(token: Token) -> Token {
    match token {
        Token::Keyword(Keyword::U) => Keyword::X.into(),
        Token::Keyword(Keyword::V) => Keyword::Y.into(),
        other => other,
    }
}

/// The components of a spline, which has at least one key.
fn spline_at<'g>(spline: &Spline, t: Scalar<'g>) -> Vec<Scalar<'g>> {
    let keys = spline.keys();
    let (first, last) = (keys[0].0, keys[keys.len() - 1].0);
    if keys.len() == 1 {
        return keys[0].1[..spline.width].iter().map(|&value| t.graph().constant(value)).collect();
    }
    // A row holds the cubic of each component, and then the key that they start from.
    let row = |index: usize| {
        let cubics = (0..spline.width).flat_map(|component| spline.piece(index, component));
        (keys[index].0, cubics.chain([keys[index].0]).collect::<Vec<_>>())
    };
    let t = t.clamp(first, last);
    let row = Table::new(&(0..keys.len() - 1).map(row).collect::<Vec<_>>()).row(t);
    let offset = t - row[4 * spline.width];
    row.chunks_exact(4).map(|cubic| offset.polynomial(cubic)).collect()
}
