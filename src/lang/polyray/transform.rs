//! Transforms, each with the inverse that Polyray keeps beside it.

use std::rc::Rc;

use glam::{DAffine3, DMat3, DVec3};

use super::Result;
use super::definitions::Definition;
use super::parser::Parser;
use crate::source::Diagnostic;

/// What a scale factor of zero is taken to be.
const FLATTEST_SCALE: f64 = 1e-6;

/// A transform and its stored inverse, which is built up step by step and is not exact for a compound shear.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Transform {
    pub forward: DAffine3,
    pub backward: DAffine3,
}

impl Transform {
    pub fn exact(forward: DAffine3) -> Self {
        Self { forward, backward: forward.inverse() }
    }

    pub fn translation(offset: DVec3) -> Self {
        Self::exact(DAffine3::from_translation(offset))
    }

    /// This transform, then `next`.
    pub fn then(&self, next: &Self) -> Self {
        Self { forward: next.forward * self.forward, backward: self.backward * next.backward }
    }

    /// Where rays find a traced shape: they are taken to it by the stored inverse.
    pub fn as_traced(&self) -> DAffine3 {
        let exact =
            (self.forward.matrix3 * self.backward.matrix3).abs_diff_eq(DMat3::IDENTITY, 1e-9);
        if exact { self.forward } else { self.backward.inverse() }
    }

    /// A normal's image, not normalised.
    pub fn normal(&self, normal: DVec3) -> DVec3 {
        self.backward.matrix3.transpose() * normal
    }
}

/// Takes the z axis to `axis` by the shortest rotation, or by a half turn about x if they are opposite.
pub fn axis_frame(axis: DVec3) -> DMat3 {
    let a = axis.normalize_or(DVec3::X);
    if a.z < -1.0 + 1e-12 {
        return DMat3::from_diagonal(DVec3::new(1.0, -1.0, -1.0));
    }
    let lean = (a + DVec3::Z) / (1.0 + a.z);
    DMat3::from_cols(DVec3::X - a.x * lean, DVec3::Y - a.y * lean, a)
}

impl Parser<'_> {
    /// Reads one transform, if one is next.
    pub fn transform_step(&mut self) -> Result<Option<Transform>> {
        if let Some(Definition::Transform(transform)) = self.defined() {
            let transform = **transform;
            self.advance();
            return Ok(Some(if self.word() == "{" {
                self.transform_block(transform)?
            } else {
                transform
            }));
        }
        let start = self.span();
        let Some(word) = self.take(&["translate", "scale", "rotate", "shear", "transform"]) else {
            return Ok(None);
        };
        let transform = match word {
            "translate" => Transform::translation(self.vector()?),
            "scale" => {
                let factors = self
                    .vector()?
                    .map(|factor| if factor == 0.0 { FLATTEST_SCALE } else { factor });
                Transform::exact(DAffine3::from_scale(factors))
            }
            "rotate" => Transform::exact(DAffine3::from_mat3(self.rotation()?)),
            "shear" => {
                let [a, b, c, d, e, f] = self.numbers()?;
                let terms = DMat3::from_cols_array(&[0.0, a, b, c, 0.0, d, e, f, 0.0]);
                let [forward, backward] =
                    [terms, -terms].map(|terms| DAffine3::from_mat3(DMat3::IDENTITY + terms));
                Transform { forward, backward }
            }
            _ => self.transform_block(Transform::default())?,
        };
        if !(transform.backward.is_finite() && transform.as_traced().is_finite()) {
            return Err(Diagnostic::error(self.since(start), "this transform cannot be undone"));
        }
        Ok(Some(transform))
    }

    /// Reads `{ transforms }`, which follow `transform`.
    pub fn transform_block(&mut self, mut transform: Transform) -> Result<Transform> {
        self.block(|parser| {
            let step = parser.nested(Self::transform_step)?;
            transform =
                transform.then(&step.ok_or_else(|| parser.unexpected("a transform, or `}`"))?);
            Ok(())
        })?;
        Ok(transform)
    }

    /// The value of a definition, if it is a transform. A bare `rotate` there is the function.
    pub fn transform_definition(&mut self) -> Result<Option<Rc<Transform>>> {
        let is_next =
            self.word() == "transform" || matches!(self.defined(), Some(Definition::Transform(_)));
        Ok(if is_next { self.transform_step()?.map(Rc::new) } else { None })
    }

    fn rotation(&mut self) -> Result<DMat3> {
        let vector = self.vector()?;
        Ok(match self.optional(Self::number)? {
            Some(angle_deg) => {
                DMat3::from_axis_angle(vector.normalize_or(DVec3::X), angle_deg.to_radians())
            }
            None => {
                let [x, y, z] = vector.to_array().map(f64::to_radians);
                DMat3::from_rotation_z(z) * DMat3::from_rotation_y(y) * DMat3::from_rotation_x(x)
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_axis_frame_is_the_shortest_rotation() {
        assert_eq!(axis_frame(DVec3::Y), DMat3::from_cols(DVec3::X, -DVec3::Z, DVec3::Y));
        assert_eq!(axis_frame(-DVec3::Z).y_axis, -DVec3::Y);
        let axis = DVec3::new(1.0, -2.0, 0.5);
        let (frame, hinge) = (axis_frame(axis), DVec3::Z.cross(axis));
        assert!((frame * hinge).abs_diff_eq(hinge, 1e-12));
        assert!((frame.transpose() * frame).abs_diff_eq(DMat3::IDENTITY, 1e-12));
    }
}
