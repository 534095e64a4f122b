//! A transform that costs one word while it is the identity, as most of a scene's are.

use std::sync::Arc;

use glam::{DAffine3, DMat3};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Placement(Option<Arc<DAffine3>>);

impl Placement {
    /// Whether it only scales along the axes and translates.
    pub fn is_unturned(&self) -> bool {
        self.get().is_none_or(|DAffine3 { matrix3, .. }| {
            *matrix3 == glam::DMat3::from_diagonal(matrix3.diagonal())
        })
    }

    pub const IDENTITY: Self = Self(None);

    /// The matrix, unless it is the identity.
    pub fn get(&self) -> Option<&DAffine3> {
        self.0.as_deref()
    }

    pub fn matrix(&self) -> DAffine3 {
        self.get().copied().unwrap_or(DAffine3::IDENTITY)
    }

    /// Applies `transform` after everything so far.
    pub fn transform(&mut self, transform: &DAffine3) {
        match &mut self.0 {
            Some(matrix) => *Arc::make_mut(matrix) = *transform * **matrix,
            None => *self = (*transform).into(),
        }
    }

    /// `inner`, then `self`.
    pub fn after(&self, inner: &Self) -> Self {
        match (self.get(), inner.get()) {
            (Some(outer), Some(inner)) => (*outer * *inner).into(),
            (Some(_), None) => self.clone(),
            (None, _) => inner.clone(),
        }
    }

    pub fn inverse(&self) -> Self {
        self.get().map_or(Self::IDENTITY, |matrix| matrix.inverse().into())
    }
}

impl From<DAffine3> for Placement {
    fn from(matrix: DAffine3) -> Self {
        Self((matrix != DAffine3::IDENTITY).then(|| Arc::new(matrix)))
    }
}

/// The scale factor of a map that keeps angles, or `None` if it distorts them.
pub fn similarity_scale(linear: &DMat3) -> Option<f64> {
    let gram = linear.transpose() * *linear;
    let square = gram.x_axis.x;
    gram.abs_diff_eq(DMat3::IDENTITY * square, 1e-12 * square).then(|| square.sqrt())
}

/// A bound on how much the map lengthens any coordinate of a vector: its largest row sum.
pub fn largest_stretch(linear: &DMat3) -> f64 {
    (linear.x_axis.abs() + linear.y_axis.abs() + linear.z_axis.abs()).max_element()
}
