//! `basis` and `surface` statements.

use glam::{DVec2, DVec4};

use super::super::database::Surface;
use super::super::geometry::{
    Approximation, Axis, Basis, BasisKind, ControlNet, FreeForm, Vertices,
};
use super::super::lexer::Kind;
use super::object::{Draft, MAX_TEXTURE_SPACES};
use super::{Parser, Result};
use crate::source::{Diagnostic, limits};

/// mental ray's own limit.
const MAX_DEGREE: u32 = 21;

impl Parser<'_> {
    pub(super) fn basis(&mut self, draft: &mut Draft) -> Result<()> {
        let name = self.tokens.name()?;
        self.tokens.accept("rational")?;
        let basis = match self.keyword("a kind of basis")?.as_str() {
            "bspline" => Basis { kind: BasisKind::BSpline, degree: self.degree()? },
            "bezier" => Basis { kind: BasisKind::Bezier, degree: self.degree()? },
            "taylor" => Basis::taylor(self.degree()?),
            "cardinal" => self.tokens.numbers().map(|_| Basis::cardinal())?,
            "matrix" => {
                let (degree, step) = (self.degree()?, self.tokens.unsigned()? as usize);
                let rows = (0..(degree + 1).pow(2))
                    .map(|_| self.tokens.number())
                    .collect::<Result<_>>()?;
                Basis { kind: BasisKind::Matrix { step, rows }, degree }
            }
            other => {
                return Err(Diagnostic::error(
                    self.tokens.previous,
                    format!("unknown kind of basis `{other}`"),
                ));
            }
        };
        draft.bases.insert(name, basis);
        Ok(())
    }

    fn degree(&mut self) -> Result<usize> {
        match self.tokens.unsigned()? {
            degree @ 1..=MAX_DEGREE => Ok(degree as usize),
            _ => Err(Diagnostic::error(
                self.tokens.previous,
                format!("a degree is from 1 to {MAX_DEGREE}"),
            )),
        }
    }

    pub(super) fn surface(&mut self, draft: &mut Draft, vertices: &Vertices) -> Result<Surface> {
        self.tokens.expect("surface")?;
        let (span, name) = (self.tokens.span, self.tokens.name()?);
        let tag = self.face_tag(draft)?;
        let mut range = [DVec2::ZERO; 2];
        let shape = self.control_net(draft, vertices, Some(&mut range))?;
        if range[0].cmpge(range[1]).any() {
            return Err(Diagnostic::error(span, "this surface's parameter range is empty"));
        }
        let mut spaces = Vec::new();
        loop {
            match self.tokens.word() {
                "texture" => {
                    self.tokens.advance()?;
                    limits::check(
                        self.tokens.previous,
                        "texture spaces",
                        spaces.len() + 1,
                        MAX_TEXTURE_SPACES,
                    )?;
                    spaces.push(self.control_net(draft, vertices, None)?);
                }
                "volume" | "vector" | "derivative" => {
                    self.tokens.advance().and_then(|()| self.tokens.skip_arguments())?
                }
                "trim" | "hole" | "special" => self.skip_curves()?,
                _ => break,
            }
        }
        let form = FreeForm { shape, range, spaces, tag };
        Ok(Surface {
            name,
            form,
            approximation: Approximation::SMOOTH,
            displace_approximation: Approximation::NONE,
            span,
        })
    }

    /// Skips statements about curves, up to the next that is not.
    pub(super) fn skip_curves(&mut self) -> Result<()> {
        self.tokens.advance()?;
        self.warn("curves are not supported: surfaces are drawn untrimmed");
        while !matches!(
            self.tokens.word(),
            "surface" | "approximate" | "end" | "c" | "cp" | "p" | "strip" | "fan"
        ) {
            self.tokens.skip()?;
        }
        Ok(())
    }

    /// Takes two axes, each with its parameter range if `range` is given, and the control points.
    fn control_net(
        &mut self,
        draft: &Draft,
        vertices: &Vertices,
        mut range: Option<&mut [DVec2; 2]>,
    ) -> Result<ControlNet> {
        let mut axis = |index: usize| {
            let (span, name) = (self.tokens.span, self.tokens.name()?);
            let undefined =
                || Diagnostic::error(span, format!("the basis `{name}` is not defined"));
            let basis = draft.bases.get(&name).ok_or_else(undefined)?.clone();
            if let Some([low, high]) = range.as_deref_mut() {
                (low[index], high[index]) = (self.tokens.number()?, self.tokens.number()?);
            }
            // Only their being reals tells the last knots from the indices that follow.
            let mut knots = Vec::new();
            while self.tokens.kind == Kind::Real || (index == 0 && self.tokens.at_number()) {
                knots.push(self.tokens.number()?);
            }
            let axis = Axis { basis, knots };
            let count = axis.point_count().ok_or_else(|| {
                Diagnostic::error(
                    span.to(self.tokens.previous),
                    "these knots must rise, and be enough for the degree",
                )
                .hint("knots are written with a decimal point")
            })?;
            Ok((axis, count))
        };
        let ((u, columns), (v, rows)) = (axis(0)?, axis(1)?);

        let (start, mut points) = (self.tokens.span, Vec::<DVec4>::new());
        while self.tokens.kind == Kind::Integer {
            let position =
                vertices.positions[self.index("vertex", vertices.positions.len())? as usize];
            let has_weight = self.tokens.accept("w")? || self.tokens.kind == Kind::Real;
            points.push(
                position.extend(1.0) * if has_weight { self.positive("weight")? } else { 1.0 },
            );
        }
        if columns.checked_mul(rows) != Some(points.len()) {
            let message = format!(
                "the knots call for {columns} x {rows} control points, but there are {}",
                points.len()
            );
            return Err(Diagnostic::error(start, message));
        }
        Ok(ControlNet { axes: [u, v], points })
    }
}
