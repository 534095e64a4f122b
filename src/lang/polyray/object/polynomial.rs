//! Multiplies an expression out into the terms of a polynomial.

use std::collections::BTreeMap;

use super::Exact;
use crate::lang::polyray::Result;
use crate::lang::polyray::expression::{Constant, Context, Expression, Form};
use crate::lang::polyray::parser::Parser;
use crate::shape::{Polynomial, Term};
use crate::source::Diagnostic;

/// Terms with smaller coefficients vanish.
const LEAST_COEFFICIENT: f64 = 1e-10;

/// The coefficient for each triple of powers of x, y and z.
type Terms = BTreeMap<[u8; 3], f64>;

impl Parser<'_> {
    pub(super) fn polynomial(&mut self) -> Result<Option<Exact>> {
        let expression = self.expression()?;
        let mut terms = expand(&expression, &mut self.memory.context)?;
        terms.retain(|_, coefficient| coefficient.abs() >= LEAST_COEFFICIENT);
        let has_surface = degree(&terms) > 0;
        let terms = terms.into_iter().map(|(powers, coefficient)| Term { coefficient, powers });
        Ok(has_surface.then(|| Exact::new(Polynomial::new(terms, 0.0))))
    }
}

fn degree(terms: &Terms) -> usize {
    terms
        .keys()
        .map(|powers| powers.iter().map(|&power| usize::from(power)).sum())
        .max()
        .unwrap_or(0)
}

fn expand(expression: &Expression, context: &mut Context) -> Result<Terms> {
    if !expression.reads_point() {
        return Ok([([0; 3], context.number(expression)?)].into());
    }
    let product = |left: &Terms, right: &Terms| {
        if degree(left) + degree(right) > Polynomial::MAX_DEGREE {
            let message =
                format!("a polynomial's degree may be at most {}", Polynomial::MAX_DEGREE);
            return Err(Diagnostic::error(expression.span(), message).hint("use `function`"));
        }
        let mut terms = Terms::new();
        for ((a, a_coefficient), (b, b_coefficient)) in
            left.iter().flat_map(|a| right.iter().map(move |b| (a, b)))
        {
            *terms.entry([0, 1, 2].map(|axis| a[axis] + b[axis])).or_default() +=
                a_coefficient * b_coefficient;
        }
        Ok(terms)
    };
    match expression.form() {
        Form::Variable(name @ ("x" | "y" | "z")) => {
            return Ok([(["x", "y", "z"].map(|axis| u8::from(axis == *name)), 1.0)].into());
        }
        Form::Negate(operand) => {
            return product(&expand(operand, context)?, &[([0; 3], -1.0)].into());
        }
        Form::Binary("*", left, right) => {
            return product(&expand(left, context)?, &expand(right, context)?);
        }
        Form::Binary(operator @ ("+" | "-"), left, right) => {
            let mut terms = expand(left, context)?;
            for (powers, coefficient) in expand(right, context)? {
                *terms.entry(powers).or_default() +=
                    if *operator == "+" { coefficient } else { -coefficient };
            }
            return Ok(terms);
        }
        Form::Binary("^", base, exponent) if !exponent.reads_point() => {
            let exponent = context.number(exponent)?;
            if exponent >= 0.0 && exponent.fract() == 0.0 {
                // One turn more than the limit allows is enough to raise its error.
                let (base, turns) =
                    (expand(base, context)?, (exponent as usize).min(Polynomial::MAX_DEGREE + 1));
                return (0..turns)
                    .try_fold([([0; 3], 1.0)].into(), |power, _| product(&power, &base));
            }
        }
        Form::Choice { condition, then, otherwise } if !condition.reads_point() => {
            let holds = matches!(context.constant(condition)?, Constant::Truth(true));
            return expand(if holds { then } else { otherwise }, context);
        }
        _ => {}
    }
    let why = match expression.form() {
        Form::Binary("/", ..) => {
            "this term is dropped, as in Polyray: a polynomial may not divide x, y or z, even by a number"
        }
        _ => "this term is no polynomial, and is dropped as in Polyray",
    };
    context.warn(expression.span(), why);
    Ok(Terms::new())
}
