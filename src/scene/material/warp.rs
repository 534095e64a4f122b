//! The way from a texture's space into a pattern's own.

use glam::{DAffine3, DMat3, DVec3};

use super::lookup::TextureLookup;
use crate::math::largest_stretch;
use crate::pattern::warp::{BlackHole, Mapping, Repeat, Turbulence, unfold_cube};

/// One step from the outer space towards the pattern's.
#[derive(Clone, Debug, PartialEq)]
pub enum Warp {
    /// An affine map, inner from outer.
    Affine(DAffine3),
    /// A random displacement.
    Turbulence(Turbulence),
    /// One slab, over and over.
    Repeat(Repeat),
    /// A pinch.
    BlackHole(BlackHole),
    /// A flat pattern wrapped onto a curved surface.
    Mapping(Mapping),
    /// A flat pattern folded into a cube.
    Cube,
    /// The point is replaced by the surface's own (u, v, 0).
    Uv,
}

impl Warp {
    /// Takes a lookup through this step.
    #[inline]
    pub fn apply(&self, at: &mut TextureLookup) {
        at.point = match self {
            Self::Affine(inner_from_outer) => {
                at.slack *= largest_stretch(&inner_from_outer.matrix3);
                inner_from_outer.transform_point3(at.point)
            }
            Self::Turbulence(turbulence) => turbulence.apply(at.point),
            Self::Repeat(repeat) => repeat.apply(at.point),
            Self::BlackHole(hole) => hole.apply(at.point),
            Self::Mapping(mapping) => mapping.apply(at.point),
            Self::Cube => unfold_cube(at.point),
            Self::Uv => return *at = at.uv_mapped(),
        };
    }
}

/// A pattern's transformations and warps.
#[derive(Clone, Debug, PartialEq)]
pub struct Warps {
    /// Innermost first, which is the order in which they are written.
    steps: Vec<Warp>,
    /// The linear part of the transformations alone. Normals follow these and ignore the other warps.
    outer_from_pattern: DMat3,
    pattern_from_outer: DMat3,
}

impl Default for Warps {
    fn default() -> Self {
        Self {
            steps: Vec::new(),
            outer_from_pattern: DMat3::IDENTITY,
            pattern_from_outer: DMat3::IDENTITY,
        }
    }
}

impl Warps {
    /// The steps, in the order in which a point takes them.
    pub fn steps(&self) -> impl Iterator<Item = &Warp> {
        self.steps.iter().rev()
    }

    /// The linear part of the transformations.
    pub fn outer_from_pattern(&self) -> DMat3 {
        self.outer_from_pattern
    }

    /// The inverse of that.
    pub fn pattern_from_outer(&self) -> DMat3 {
        self.pattern_from_outer
    }

    /// Adds a step outside all the others. Nothing outside a uv mapping can move the point, so that is dropped.
    pub fn push(&mut self, warp: Warp) {
        match (self.steps.last_mut(), warp) {
            (Some(Warp::Uv), _) => {}
            (Some(Warp::Affine(inner)), Warp::Affine(outer)) => *inner *= outer,
            (_, warp) => self.steps.push(warp),
        }
    }

    /// Moves the pattern and its warps so far.
    pub fn transform(&mut self, outer_from_inner: &DAffine3) {
        let inner_from_outer = outer_from_inner.inverse();
        self.outer_from_pattern = outer_from_inner.matrix3 * self.outer_from_pattern;
        self.pattern_from_outer *= inner_from_outer.matrix3;
        self.push(Warp::Affine(inner_from_outer));
    }

    /// The lookup in the pattern's space.
    pub fn apply(&self, at: &TextureLookup) -> TextureLookup {
        let mut warped = *at;
        self.steps().for_each(|warp| warp.apply(&mut warped));
        warped
    }

    /// A normal in the pattern's space, not normalised.
    pub fn normal_inward(&self, normal: DVec3) -> DVec3 {
        self.outer_from_pattern.transpose() * normal
    }

    /// A normal back in the outer space, not normalised.
    pub fn normal_outward(&self, normal: DVec3) -> DVec3 {
        self.pattern_from_outer.transpose() * normal
    }
}
