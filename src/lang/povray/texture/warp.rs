//! The `warp` block.

use glam::{BVec3, DAffine3, DMat3, DVec3};

use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::parser::{Parser, Result};
use crate::pattern::Octaves;
use crate::pattern::warp::{BlackHole, Mapping, Repeat, Turbulence, Wrapping, orient};
use crate::scene::material::warp::Warp;

impl Parser<'_> {
    /// Reads what stands in the braces of a `warp`.
    pub(super) fn warp(&mut self) -> Result<Warp> {
        Ok(match self.peek_keyword()? {
            Some(Keyword::Turbulence) => {
                let mut turbulence =
                    Turbulence { amount: self.after(Self::vector)?, ..Turbulence::default() };
                while self.octaves_item(&mut turbulence.octaves)? {}
                Warp::Turbulence(turbulence)
            }
            Some(Keyword::Repeat) => Warp::Repeat(self.after(Self::repeat_warp)?),
            Some(Keyword::BlackHole) => Warp::BlackHole(self.after(Self::black_hole)?),
            Some(Keyword::Planar) => Warp::Affine(self.after(Self::planar_warp)?),
            Some(Keyword::Cylindrical) => {
                self.after(|parser| parser.mapping_warp(Wrapping::Cylinder))?
            }
            Some(Keyword::Spherical) => {
                self.after(|parser| parser.mapping_warp(Wrapping::Sphere))?
            }
            Some(Keyword::Toroidal) => {
                self.after(|parser| parser.mapping_warp(Wrapping::Torus(1.0)))?
            }
            Some(Keyword::Cubic) => self.taken(Warp::Cube),
            _ => return Err(self.unexpected("a kind of warp, such as `turbulence` or `repeat`")),
        })
    }

    /// Reads `octaves`, `lambda` or `omega`, if one stands here.
    pub(super) fn octaves_item(&mut self, octaves: &mut Octaves) -> Result<bool> {
        match self.peek_keyword()? {
            Some(Keyword::Octaves) => octaves.count = self.after(Self::octave_count)?,
            Some(Keyword::Lambda) => octaves.lambda = self.after(Self::single)?,
            Some(Keyword::Omega) => octaves.omega = self.after(Self::single)?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn repeat_warp(&mut self) -> Result<Repeat> {
        let direction = self.vector()?;
        let axes = direction.cmpne(DVec3::ZERO).bitmask();
        if axes.count_ones() != 1 {
            return Err(self
                .error("a warp repeats along exactly one axis")
                .hint("use one `warp` for each axis"));
        }
        let axis = axes.trailing_zeros() as usize;
        let mut repeat = Repeat {
            axis,
            width: f64::from(direction[axis] as f32),
            offset: DVec3::ZERO,
            flip: BVec3::FALSE,
        };
        loop {
            match self.peek_keyword()? {
                Some(Keyword::Offset) => repeat.offset = self.after(Self::vector)?,
                Some(Keyword::Flip) => repeat.flip = self.after(Self::vector)?.cmpne(DVec3::ZERO),
                _ => return Ok(repeat),
            }
        }
    }

    fn black_hole(&mut self) -> Result<BlackHole> {
        let (centre, radius) = (self.then_comma(Self::vector)?, self.float()?);
        let (period, scatter) = (DVec3::ZERO, DVec3::ZERO);
        let mut hole = BlackHole {
            centre,
            radius,
            strength: 1.0,
            falloff: 2.0,
            inverse: false,
            period,
            scatter,
        };
        let mut acts = true;
        while let Some(keyword) = self.peek_keyword()? {
            match keyword {
                Keyword::Strength => hole.strength = self.after(Self::float)?,
                Keyword::Falloff => hole.falloff = self.after(Self::float)?,
                Keyword::Inverse => hole.inverse = self.taken(true),
                Keyword::Type => acts = self.after(Self::int)? == 0,
                Keyword::Repeat => hole.period = self.after(Self::vector)?,
                Keyword::Turbulence => hole.scatter = self.after(Self::vector)?,
                _ => break,
            }
            // Each hole of a lattice must fit in its cell.
            let repeats = hole.period.cmpgt(DVec3::ZERO);
            hole.centre =
                DVec3::select(repeats, hole.centre.max(DVec3::splat(radius)), hole.centre);
            hole.period = DVec3::select(
                repeats,
                hole.period.max(hole.centre + radius + hole.scatter),
                hole.period,
            );
        }
        if hole.period == DVec3::ZERO {
            hole.scatter = DVec3::ZERO;
        }
        Ok(if acts { hole } else { BlackHole { strength: 0.0, ..hole } })
    }

    fn planar_warp(&mut self) -> Result<DAffine3> {
        let (normal, distance) = if self.at_number()? {
            (self.then_comma(Self::vector)?.normalize_or_zero(), self.float_or(0.0)?)
        } else {
            (DVec3::Z, 0.0)
        };
        let matrix =
            DMat3::from_cols(orient(normal, DVec3::X), orient(normal, DVec3::Y), DVec3::ZERO);
        Ok(DAffine3::from_mat3_translation(matrix, orient(normal, distance * DVec3::Z)))
    }

    fn mapping_warp(&mut self, wrapping: Wrapping) -> Result<Warp> {
        let mut mapping = Mapping { wrapping, orientation: DVec3::Z, distance_exponent: 0.0 };
        loop {
            match (self.peek_keyword()?, &mut mapping.wrapping) {
                (Some(Keyword::Orientation), _) => {
                    mapping.orientation = self.after(Self::vector)?.normalize_or_zero()
                }
                (Some(Keyword::DistExp), _) => {
                    mapping.distance_exponent = self.after(Self::float)?
                }
                (Some(Keyword::MajorRadius), Wrapping::Torus(radius)) => {
                    *radius = self.after(Self::float)?
                }
                _ => return Ok(Warp::Mapping(mapping)),
            }
        }
    }
}
