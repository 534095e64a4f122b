//! The grammar inside `function { }`.
//!
//! From loosest to tightest: `|`, `&`, the comparisons, `+ -`, `* /`, one sign. There are no
//! vectors or strings.

use std::f64::consts::{LOG10_E, PI, TAU};

use super::canonical;
use super::chain::{self, Form, Term};
use crate::expr::{Function, Graph, Op, Scalar, Vector};
use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::parser::{Parser, Result};
use crate::lang::povray::token::Token;
use crate::lang::povray::value::Value;
use crate::math::GREY_WEIGHTS;

/// The most operations in one function. Calls are inlined, so a few nested declarations could fill
/// any memory.
const MAX_OPERATIONS: usize = 1 << 20;

/// The binary operators, loosest first.
const LEVELS: [&[Token]; 5] = [
    &[Token::Bar],
    &[Token::Ampersand],
    &[
        Token::Less,
        Token::LessEqual,
        Token::Greater,
        Token::GreaterEqual,
        Token::Equal,
        Token::NotEqual,
    ],
    &[Token::Plus, Token::Minus],
    &[Token::Star, Token::Slash],
];

/// What stays the same while one formula is read.
#[derive(Clone, Copy)]
pub struct Formula<'a, 'g> {
    graph: &'g Graph,
    /// The parameters, then the counters of the sums and products around this place.
    variables: &'a [(Token, Scalar<'g>)],
    /// Whether constants are merged wrongly here. In most arguments after the first they are not.
    faulty: bool,
}

impl<'g> Formula<'_, 'g> {
    /// Reads a formula whose parameters are the graph's inputs.
    pub fn read(parser: &mut Parser, graph: &'g Graph, parameters: &[Token]) -> Result<Scalar<'g>> {
        let variables: Vec<_> =
            parameters.iter().enumerate().map(|(at, &name)| (name, graph.input(at))).collect();
        Ok(Formula { graph, variables: &variables, faulty: true }.whole(parser)?.value)
    }

    fn whole(self, parser: &mut Parser) -> Result<Term<'g>> {
        parser.nested(|parser| self.chain(parser, 0))
    }

    /// Reads a call's argument, which is merged wrongly only if it is among the first
    /// `faulty_count`.
    fn argument(self, parser: &mut Parser, index: usize, faulty_count: usize) -> Result<Term<'g>> {
        Formula { faulty: self.faulty && index < faulty_count, ..self }.whole(parser)
    }

    fn chain(self, parser: &mut Parser, level: usize) -> Result<Term<'g>> {
        let Some(operators) = LEVELS.get(level) else { return self.signed(parser) };
        let first = self.chain(parser, level + 1)?;
        let mut rest = Vec::new();
        let mut has_variable = first.form == Form::Variable;
        while operators.contains(&parser.peek()?) {
            let operator = parser.next()?;
            let operand = self.chain(parser, level + 1)?;
            let is_zero = operand.form <= Form::Constant && operand.value.constant() == Some(0.0);
            if operator == Token::Slash && has_variable && is_zero {
                return Err(parser.error("division by zero"));
            }
            has_variable |= operand.form == Form::Variable;
            rest.push((operator, operand));
        }
        Ok(chain::join(first, &rest, self.faulty))
    }

    fn signed(self, parser: &mut Parser) -> Result<Term<'g>> {
        if self.variable_ahead(parser)?.is_none() {
            if parser.eat(Token::Minus)? {
                let Term { value, form } = self.operand(parser)?;
                return Ok(Term { value: -value, form: form.max(Form::Constant) });
            }
            parser.eat(Token::Plus)?;
        }
        self.operand(parser)
    }

    /// The variable that the next token names. It is not looked up among the scene's names, which
    /// it hides.
    fn variable_ahead(self, parser: &mut Parser) -> Result<Option<Scalar<'g>>> {
        let find = |token| {
            self.variables
                .iter()
                .rfind(|(name, _)| *name == canonical(token))
                .map(|(_, value)| *value)
        };
        Ok(match find(parser.glance()?) {
            None => find(parser.peek()?),
            found => found,
        })
    }

    fn operand(self, parser: &mut Parser) -> Result<Term<'g>> {
        if let Some(value) = self.variable_ahead(parser)? {
            parser.next_raw();
            return Ok(Term { value, form: Form::Variable });
        }
        let literal = match parser.peek()? {
            Token::Number(value) => value,
            Token::Keyword(Keyword::Pi) => PI,
            Token::Keyword(Keyword::Tau) => TAU,
            Token::Keyword(Keyword::Clock) => parser.read_clock(),
            // A coordinate that the list of parameters leaves out.
            Token::Keyword(Keyword::X | Keyword::Y | Keyword::Z | Keyword::U | Keyword::V) => {
                return Ok(
                    parser.taken(Term { value: self.graph.constant(0.0), form: Form::Variable })
                );
            }
            Token::Keyword(keyword @ (Keyword::Sum | Keyword::Prod)) => {
                return self.series(parser, keyword);
            }
            Token::Keyword(keyword) => return self.builtin(parser, keyword),
            Token::LeftParen => {
                let inner = parser.parenthesised(|parser| self.whole(parser))?;
                return Ok(Term::enclosing(inner.value, &[inner]));
            }
            Token::Name(_) => match parser.named.value.clone() {
                Value::Number(number) if number.width == 1 => number.parts[0],
                Value::Function(function) => {
                    return parser.after(|parser| self.call(parser, &function));
                }
                Value::Number(_) => {
                    return Err(parser
                        .unexpected("a float")
                        .hint("declare the component that you need as a float"));
                }
                _ => return Err(parser.unexpected("a float, a parameter or a function")),
            },
            _ => return Err(parser.unexpected("an operand")),
        };
        Ok(parser.taken(Term { value: self.graph.constant(literal), form: Form::Literal }))
    }

    /// Reads the arguments of a declared function, and the component that follows them if it gives
    /// a vector.
    fn call(self, parser: &mut Parser, function: &Function) -> Result<Term<'g>> {
        let arguments =
            parser.arguments(function, |parser, index| self.argument(parser, index, 1))?;
        if self.graph.node_count() + function.steps().len() > MAX_OPERATIONS {
            return Err(parser.error(format!(
                "the function has grown to more than {MAX_OPERATIONS} operations"
            )));
        }
        parser.sources.tick(parser.span())?;
        let outputs = self.graph.inline(function, &values(&arguments));
        let value = if outputs.len() == 1 { outputs[0] } else { self.component(parser, &outputs)? };
        Ok(Term::enclosing(value, &arguments))
    }

    fn component(self, parser: &mut Parser, components: &[Scalar<'g>]) -> Result<Scalar<'g>> {
        if !parser.eat(Token::Dot)? {
            return Err(
                parser.unexpected("`.x` or another component, since this function gives a vector")
            );
        }
        let part =
            |index: usize| components.get(index).copied().unwrap_or(self.graph.constant(0.0));
        let token = parser.next_raw();
        let grey = || Vector::new(part(0), part(1), part(2)).dot(GREY_WEIGHTS);
        Ok(match token {
            Token::Keyword(Keyword::X | Keyword::U | Keyword::Red) => part(0),
            Token::Keyword(Keyword::Y | Keyword::V | Keyword::Green) => part(1),
            Token::Keyword(Keyword::Z | Keyword::Blue) => part(2),
            Token::Keyword(Keyword::T | Keyword::Filter) => part(3),
            Token::Keyword(Keyword::Transmit) => part(4),
            Token::Keyword(Keyword::Gray) => grey(),
            Token::Name(name) if parser.names.spelling(name) == "grey" => grey(),
            // The height that a height field reads from red and green bytes.
            Token::Name(name) if parser.names.spelling(name) == "hf" => {
                0.996_093 * (part(0) + part(1) / 255.0)
            }
            _ => {
                return Err(parser
                    .error(format!("expected a component such as `x` or `red`, found {token}")));
            }
        })
    }

    fn builtin(self, parser: &mut Parser, keyword: Keyword) -> Result<Term<'g>> {
        let Some(counts) = argument_counts(keyword) else {
            return Err(parser.unexpected("an operand"));
        };
        let start = parser.here()?;
        parser.skip();
        parser.expect(Token::LeftParen)?;
        let mut arguments = Vec::new();
        while arguments.is_empty() || parser.eat(Token::Comma)? {
            arguments.push(self.argument(
                parser,
                arguments.len(),
                if keyword == Keyword::Pow { 2 } else { 1 },
            )?);
        }
        parser.expect(Token::RightParen)?;
        parser.check_argument_count(
            start,
            arguments.len(),
            arguments.len().clamp(*counts.start(), *counts.end()),
        )?;
        Ok(Term::enclosing(apply(keyword, &values(&arguments)), &arguments))
    }

    /// Reads `sum(counter, first, last, term)` or the same with `prod`.
    fn series(self, parser: &mut Parser, keyword: Keyword) -> Result<Term<'g>> {
        parser.skip();
        parser.expect(Token::LeftParen)?;
        let counter = parser.variable_name()?;
        let next_argument = |parser: &mut Parser, variables: &[(Token, Scalar<'g>)]| {
            parser.expect(Token::Comma)?;
            Ok(Formula { graph: self.graph, variables, faulty: false }.whole(parser)?.value)
        };
        let first = next_argument(parser, self.variables)?;
        let last = next_argument(parser, self.variables)?;
        // The term becomes a function of its own, since it has to be read even if there are no
        // turns.
        let term_graph = Graph::new();
        let names = self.variables.iter().map(|(name, _)| *name).chain([counter]);
        let variables: Vec<_> =
            names.enumerate().map(|(at, name)| (name, term_graph.input(at))).collect();
        parser.expect(Token::Comma)?;
        let term =
            Formula { graph: &term_graph, variables: &variables, faulty: false }.whole(parser)?;
        let term = term_graph.finish(&[term.value]);
        parser.expect(Token::RightParen)?;

        let is_sum = keyword == Keyword::Sum;
        let start = self.graph.constant(if is_sum { 0.0 } else { 1.0 });
        let [value] = self.graph.repeat((last - first).floor() + 1.0, [start], |index, [total]| {
            let arguments: Vec<_> =
                self.variables.iter().map(|(_, value)| *value).chain([first + index]).collect();
            let term = self.graph.inline(&term, &arguments)[0];
            [if is_sum { total + term } else { total * term }]
        });
        Ok(Term { value, form: Form::Variable })
    }
}

fn values<'g>(terms: &[Term<'g>]) -> Vec<Scalar<'g>> {
    terms.iter().map(|term| term.value).collect()
}

/// The operation that a built-in function is, if it is no more than that.
fn operation(keyword: Keyword) -> Option<Op> {
    macro_rules! namesakes {
        ($($name:ident)*) => {
            match keyword {
                $(Keyword::$name => Some(Op::$name),)*
                Keyword::Mod => Some(Op::Rem),
                _ => None,
            }
        };
    }
    namesakes!(Sin Cos Tan Asin Acos Atan Atan2 Sinh Cosh Tanh Asinh Acosh Atanh Abs Floor Ceil Sqrt Exp Ln Pow)
}

/// How many arguments a built-in function takes; `None` if the keyword is none.
fn argument_counts(keyword: Keyword) -> Option<std::ops::RangeInclusive<usize>> {
    Some(match keyword {
        Keyword::Int | Keyword::Log | Keyword::Radians | Keyword::Degrees => 1..=1,
        Keyword::Div => 2..=2,
        Keyword::Min | Keyword::Max => 2..=usize::MAX,
        Keyword::Select => 3..=4,
        _ => operation(keyword).map(|op| op.arity()..=op.arity())?,
    })
}

/// A built-in function of a number of arguments that it takes.
fn apply<'g>(keyword: Keyword, arguments: &[Scalar<'g>]) -> Scalar<'g> {
    let (first, rest) = (arguments[0], &arguments[1..]);
    // What does not fit in 32 bits becomes the least such number.
    let truncate = |value: Scalar<'g>| {
        value.abs().lt(-f64::from(i32::MIN)).select(value.trunc(), f64::from(i32::MIN))
    };
    match (keyword, rest) {
        (Keyword::Int, _) => truncate(first),
        (Keyword::Div, &[divisor]) => truncate(first / divisor),
        (Keyword::Log, _) => first.ln() * LOG10_E,
        (Keyword::Radians, _) => first * (PI / 180.0),
        (Keyword::Degrees, _) => first * (180.0 / PI),
        (Keyword::Min, _) => rest.iter().copied().fold(first, Scalar::min),
        (Keyword::Max, _) => rest.iter().copied().fold(first, Scalar::max),
        (Keyword::Select, &[negative, other]) => first.lt(0.0).select(negative, other),
        (Keyword::Select, &[negative, zero, other]) => {
            first.lt(0.0).select(negative, first.select(other, zero))
        }
        _ => first
            .graph()
            .apply(operation(keyword).expect("the count of its arguments is known"), arguments),
    }
}
