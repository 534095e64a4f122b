//! Joining the operands of one level of precedence, with the fault that POV-Ray has in doing so.
//!
//! POV-Ray merges neighbouring constants while ignoring the operator in front of them, so `x-2*3+1`
//! is x − (6 + 1), and `(1+2)/2*4` is 3 / (2 × 4). Scenes were tuned by eye against the result, so
//! it is reproduced.

use crate::expr::Scalar;
use crate::lang::povray::token::Token;

/// How a part of a formula is written, which decides whether it is merged with its neighbours.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Form {
    /// A number, a declared float, `pi` or `clock`.
    Literal,
    /// Literals with signs and operators, but without parentheses or calls.
    Constant,
    /// Parentheses or calls without a variable in them.
    Closed,
    /// Anything that mentions a variable.
    Variable,
}

/// A part of a formula.
#[derive(Clone, Copy)]
pub struct Term<'g> {
    pub value: Scalar<'g>,
    pub form: Form,
}

impl<'g> Term<'g> {
    /// The result of a call or of parentheses around `parts`.
    pub fn enclosing(value: Scalar<'g>, parts: &[Term<'g>]) -> Self {
        Term { value, form: parts.iter().map(|part| part.form).fold(Form::Closed, Form::max) }
    }

    fn join(self, operator: Token, right: Self) -> Self {
        let (a, b) = (self.value, right.value);
        // NaN counts as greater than anything.
        let value = match operator {
            Token::Bar => !!a.or(b),
            Token::Ampersand => !!a.and(b),
            Token::Less => a.lt(b),
            Token::LessEqual => a.le(b),
            Token::Greater => !a.le(b),
            Token::GreaterEqual => !a.lt(b),
            Token::Equal => a.equals(b),
            Token::NotEqual => !a.equals(b),
            Token::Plus => a + b,
            Token::Minus => a - b,
            Token::Star => a * b,
            Token::Slash if self.form == Form::Variable && right.form <= Form::Constant => {
                a * (1.0 / b)
            }
            _ => a / b,
        };
        Term { value, form: self.form.max(right.form).max(Form::Constant) }
    }
}

/// The value of `first` followed by operators of one precedence and their operands.
pub fn join<'g>(first: Term<'g>, rest: &[(Token, Term<'g>)], faulty: bool) -> Term<'g> {
    let is_constant = |term: &Term| term.form <= Form::Constant;
    let join_all = |first: Term<'g>, rest: &[(Token, Term<'g>)]| {
        rest.iter().fold(first, |left, &(operator, right)| left.join(operator, right))
    };
    let runs = rest.chunk_by(|(_, a), (_, b)| is_constant(a) && is_constant(b));
    runs.fold(first, |left, run| {
        let (operator, leader) = run[0];
        let swallows_the_run = match operator {
            Token::Minus => leader.form == Form::Constant,
            Token::Slash => left.form != Form::Variable,
            Token::Plus | Token::Star | Token::Bar | Token::Ampersand => false,
            _comparison => true,
        };
        // A run that opens the chain is always right.
        if faulty && swallows_the_run && !is_constant(&left) {
            left.join(operator, join_all(leader, &run[1..]))
        } else {
            join_all(left, run)
        }
    })
}
