//! The shapes made from a plane outline: lathes, sweeps and glyphs.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec2, DVec3};

use super::Exact;
use super::shape::{Z_FROM_Y, cone};
use crate::lang::polyray::Result;
use crate::lang::polyray::parser::Parser;
use crate::lang::polyray::transform::axis_frame;
use crate::math::bezier::Bezier;
use crate::shape::{Lathe, LatheInside, Outline, Prism, WallNormal, quadratic_chain};
use crate::source::{Diagnostic, limits};

/// The curves through some points, of which `is_control` picks those that only pull on the curve.
fn chain(points: &[DVec3], is_control: impl Fn(&DVec3) -> bool) -> Vec<Bezier<DVec2>> {
    let is_end = |index| index == 0 || index == points.len() - 1;
    let flagged = points
        .iter()
        .enumerate()
        .map(|(index, point)| (point.truncate(), !is_end(index) && is_control(point)));
    quadratic_chain(&flagged.collect::<Vec<_>>())
}

impl Parser<'_> {
    /// Reads the type, the axis and the points of a lathe or a sweep.
    fn outline(&mut self) -> Result<(usize, DVec3, Vec<DVec3>)> {
        let kind = self.count("the type of an outline", 1, 3)?;
        Ok((kind, self.next(Self::vector)?, self.next(|parser| parser.points(2))?))
    }

    pub(super) fn lathe(&mut self) -> Result<Option<Exact>> {
        let (kind, axis, points) = self.outline()?;
        if let [first, second] = points[..]
            && first.y != second.y
        {
            // Polyray makes a cone of it, and forgets the axis.
            return Ok(cone([first, second].map(|point| (point.y * DVec3::Y, point.x))));
        }
        let curves = chain(&points, |point| kind == 2 || (kind == 3 && point.z != 0.0));
        let inside = if kind == 2 { LatheInside::Chord } else { LatheInside::FromAxis };
        Ok(Some(Exact::placed(
            Lathe::new(&curves, inside),
            DAffine3::from_mat3(axis_frame(axis)) * Z_FROM_Y,
        )))
    }

    pub(super) fn sweep(&mut self) -> Result<Option<Exact>> {
        let (kind, axis, points) = self.outline()?;
        let mut curves = chain(&points, |_| kind > 1);
        if kind == 3 {
            for (curve, three) in
                curves.iter_mut().zip(points.windows(3)).filter(|(_, three)| three[1].z == 0.0)
            {
                *curve = Bezier::quadratic(
                    three[0].truncate(),
                    three[1].truncate(),
                    three[2].truncate(),
                );
            }
        }
        let wall_normal = if kind == 1 { WallNormal::Right } else { WallNormal::Radial };
        let prism = Prism {
            open: true,
            wall_normal,
            ..Prism::new(Arc::new(Outline::new(&curves)), 0.0, 1.0)
        };
        let frame = axis_frame(axis) * DMat3::from_diagonal(DVec3::new(1.0, 1.0, axis.length()));
        Ok((axis != DVec3::ZERO).then(|| Exact::placed(prism, DAffine3::from_mat3(frame))))
    }

    pub(super) fn glyph(&mut self) -> Result<Option<Exact>> {
        let start = self.span();
        let announced = self.count("the number of contours", 0, limits::ARRAY_ELEMENTS)?;
        let (mut curves, mut found) = (Vec::new(), 0);
        while self.eat("contour") {
            let mut points = self.points(1)?;
            points.push(points[0]);
            curves.extend(chain(&points, |point| point.z != 0.0));
            found += 1;
        }
        if found != announced {
            return Err(Diagnostic::error(
                start,
                format!("{announced} contours are announced here, but {found} follow"),
            ));
        }
        let prism = Prism {
            wall_normal: WallNormal::Right,
            ..Prism::new(Arc::new(Outline::new(&curves)), 0.0, 1.0)
        };
        Ok((found > 0).then(|| Exact::new(prism)))
    }
}
