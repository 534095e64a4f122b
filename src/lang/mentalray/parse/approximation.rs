//! The criteria of `approximate` statements.

use super::super::geometry::{Approximation, Criteria, MAX_LEVEL, Technique};
use super::{Parser, Result};

/// The greatest level of an approximation that gives none and is not `fine`.
const DEFAULT_MAX_LEVEL: u32 = 5;

impl Parser<'_> {
    /// Takes criteria and levels, up to the names of what they apply to.
    pub(super) fn approximation(&mut self) -> Result<Approximation> {
        let (mut criteria, mut fixed) = (Criteria::default(), None);
        let (mut levels, mut sharpness, mut fine, mut regular) = (None, 0.0, false, false);
        loop {
            if self.tokens.at_number() {
                let least = self.tokens.unsigned()?.min(MAX_LEVEL);
                levels = Some([least, self.tokens.unsigned()?.clamp(least, MAX_LEVEL)]);
            } else if self.tokens.accept("parametric")? {
                let numbers = self.tokens.numbers()?;
                let u = numbers.first().copied().unwrap_or_default();
                let pieces = [u, numbers.get(1).copied().unwrap_or(u)];
                fixed = Some(if regular {
                    Technique::Regular(pieces)
                } else {
                    Technique::Parametric(pieces)
                });
            } else if self.tokens.accept("length")? {
                criteria.length = self.tokens.number()?;
            } else if self.tokens.accept("distance")? {
                criteria.distance = self.tokens.number()?;
            } else if self.tokens.accept("angle")? {
                criteria.angle_deg = self.tokens.number()?;
            } else if self.tokens.accept("spatial")? {
                criteria.in_pixels |= self.tokens.accept("view")?;
                criteria.length = self.tokens.number()?;
            } else if self.tokens.accept("curvature")? {
                criteria.in_pixels |= self.tokens.accept("view")?;
                (criteria.distance, criteria.angle_deg) =
                    (self.tokens.number()?, self.tokens.number()?);
            } else if self.tokens.accept("sharp")? {
                sharpness = match self.tokens.at_number() {
                    true => self.tokens.number()?.clamp(0.0, 1.0),
                    false => f64::from(self.tokens.switch()?),
                };
            } else if self.tokens.accept("max")? || self.tokens.accept("grading")? {
                self.tokens.number()?;
            } else {
                match self.tokens.word() {
                    "view" => criteria.in_pixels = true,
                    "any" => criteria.any = true,
                    "fine" => fine = true,
                    "regular" => regular = true,
                    "tree" | "grid" | "delaunay" | "offscreen" | "nosmoothing" => {}
                    _ => break,
                }
                self.tokens.advance()?;
            }
        }
        let levels = levels.unwrap_or([0, if fine { MAX_LEVEL } else { DEFAULT_MAX_LEVEL }]);
        Ok(Approximation {
            technique: fixed.unwrap_or(Technique::Adaptive(criteria)),
            levels,
            sharpness,
        })
    }
}
