//! `light` blocks.

use glam::DVec3;

use super::super::database::{Area, Element, Light};
use super::{Parser, Result};
use crate::source::{Diagnostic, limits};

/// An area light's samples along each side, unless it gives its own.
const DEFAULT_SAMPLES: u32 = 3;
const MAX_SAMPLES: usize = 256;

impl Parser<'_> {
    pub(super) fn light(&mut self, old: Option<Element>) -> Result<Element> {
        let mut light =
            if let Some(Element::Light(old)) = old { old } else { Box::<Light>::default() };
        self.replace_shaders(&mut light.shaders)?;
        while let Some(keyword) = self.clause("light")? {
            match keyword.as_str() {
                "origin" => light.origin = Some(self.tokens.vector()?),
                "direction" => light.direction = Some(self.nonzero_vector()?),
                "spread" => light.spread = Some(self.tokens.number()?),
                "energy" => {
                    light.has_energy = self.tokens.numbers()?.iter().any(|&energy| energy > 0.0)
                }
                "exponent" => light.exponent = self.tokens.number()?,
                "visible" => light.visible = self.tokens.switch()?,
                "rectangle" | "disc" | "sphere" | "cylinder" if !self.tokens.at_vector() => {
                    light.area = None
                }
                "rectangle" | "disc" | "sphere" | "cylinder" | "object" => {
                    light.area = Some(self.area(&keyword)?)
                }
                "shadowmap" | "caustic" | "globillum" => {
                    // The second word, which may be one that starts a statement (`shadowmap camera`).
                    if matches!(self.tokens.word(), "camera" | "photons" | "detail") {
                        self.tokens.advance()?;
                    }
                    self.tokens.skip_arguments()?;
                }
                "emitter" | "hardware" | "photons" | "only" | "resolution" | "samples"
                | "softness" | "file" | "bias" | "accuracy" | "merge" | "color" | "alpha" => {
                    self.tokens.skip_arguments()?
                }
                _ => self.other_clause(&keyword, "light")?,
            }
        }
        Ok(Element::Light(light))
    }

    fn area(&mut self, shape: &str) -> Result<(Area, [u32; 2])> {
        let area = match shape {
            "rectangle" => {
                Area::Rectangle { edges: [self.nonzero_vector()?, self.nonzero_vector()?] }
            }
            "disc" => {
                Area::Disc { normal: self.nonzero_vector()?, radius: self.positive("radius")? }
            }
            "sphere" => Area::Sphere { radius: self.positive("radius")? },
            "cylinder" => Area::Cylinder {
                half_axis: self.nonzero_vector()?,
                radius: self.positive("radius")?,
            },
            _ => Area::Object(self.reference("instance")?),
        };
        let counts = self.tokens.numbers()?;
        let samples = [0, 1]
            .map(|axis| counts.get(axis).map_or(DEFAULT_SAMPLES, |&count| (count as u32).max(1)));
        limits::check(
            self.tokens.previous,
            "samples along a side",
            samples[0].max(samples[1]) as usize,
            MAX_SAMPLES,
        )?;
        Ok((area, samples))
    }

    fn nonzero_vector(&mut self) -> Result<DVec3> {
        let start = self.tokens.span;
        match self.tokens.vector()? {
            DVec3::ZERO => Err(Diagnostic::error(
                start.to(self.tokens.previous),
                "this vector must not be zero",
            )),
            vector => Ok(vector),
        }
    }
}
