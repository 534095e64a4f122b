//! `spline { }`, and calling one while the scene is read.

use super::expression::Reach;
use super::keyword::Keyword;
use super::numeric::Numeric;
use super::parser::{Parser, Result};
use super::value::Value;
use crate::math::{Spline, SplineKind};

impl Parser<'_> {
    /// Reads the braces after `spline`.
    pub fn spline(&mut self) -> Result<Spline> {
        self.braced(|parser| {
            let declared = |value: &Value| {
                if let Value::Spline(spline) = value { Some((**spline).clone()) } else { None }
            };
            let mut spline = parser.declared(declared)?.unwrap_or_default();
            while let Some(kind) = parser.spline_kind()? {
                spline.kind = kind;
            }
            while parser.at_number()? {
                let key = parser.then_comma(Self::float)?;
                let value = parser.then_comma(|parser| parser.value(Reach::Through))?;
                let Value::Number(value) = value else {
                    return Err(parser.error("a spline holds floats or vectors"));
                };
                // The original keeps the older of two entries only when they are its last.
                if !matches!(spline.keys(), [.., _, (last, _)] if *last == key) {
                    spline.insert(key, value.widened(2).parts);
                }
                spline.width = spline.width.max(value.width).max(2);
            }
            if spline.keys().is_empty() {
                return Err(parser.unexpected("at least one entry in the spline"));
            }
            Ok(spline)
        })
    }

    fn spline_kind(&mut self) -> Result<Option<SplineKind>> {
        Ok(match self.peek_keyword()? {
            Some(Keyword::LinearSpline) => self.taken(Some(SplineKind::Linear)),
            Some(Keyword::QuadraticSpline) => self.taken(Some(SplineKind::Quadratic)),
            Some(Keyword::CubicSpline) => self.taken(Some(SplineKind::Cubic)),
            Some(Keyword::NaturalSpline) => self.taken(Some(SplineKind::Natural)),
            _ => None,
        })
    }

    /// Reads `(t)` or `(t, kind)` after the name of a spline.
    pub fn call_spline(&mut self, spline: &Spline) -> Result<Numeric> {
        let (t, kind) = self
            .parenthesised(|parser| Ok((parser.then_comma(Self::float)?, parser.spline_kind()?)))?;
        let parts = match kind.filter(|&kind| kind != spline.kind) {
            Some(kind) => {
                let mut other = spline.clone();
                other.kind = kind;
                other.value(t)
            }
            None => spline.value(t),
        };
        Ok(Numeric { parts, width: spline.width })
    }
}
