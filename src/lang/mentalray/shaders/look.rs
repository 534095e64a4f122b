//! What a shader returns.

use crate::expr::{IntoVector, Scalar, Vector};
use crate::scene::Lobe;

/// A colour as a sum of terms, of which the tracer supplies the lights and the rays.
#[derive(Clone, Copy)]
pub struct Look<'g> {
    /// The term that depends on no light. A shader that returns a vector puts it here.
    pub colour: Vector<'g>,
    /// The term that stands in for indirect light.
    pub ambient: Vector<'g>,
    pub diffuse: Vector<'g>,
    pub specular: Vector<'g>,
    pub reflect: Vector<'g>,
    pub transmit: Vector<'g>,
    /// The shape and size of the highlight that `specular` weighs.
    pub highlight: Option<(Lobe, Scalar<'g>)>,
    /// The index that bends the transmitted ray, unless it goes straight on.
    pub ior: Option<Scalar<'g>>,
    /// The spread of slopes that blurs the reflected ray.
    pub reflect_blur: Option<Scalar<'g>>,
    /// Likewise for the transmitted ray.
    pub transmit_blur: Option<Scalar<'g>>,
}

impl<'g> Look<'g> {
    /// A colour that needs nothing of the tracer.
    pub fn plain(colour: Vector<'g>) -> Self {
        let black = 0.0.into_vector(colour.graph());
        Self {
            colour,
            ambient: black,
            diffuse: black,
            specular: black,
            reflect: black,
            transmit: black,
            highlight: None,
            ior: None,
            reflect_blur: None,
            transmit_blur: None,
        }
    }

    /// Whether it has any term but `colour`.
    pub fn needs_tracer(&self) -> bool {
        ![self.diffuse, self.specular, self.reflect, self.transmit].into_iter().all(is_black)
    }

    /// Every term multiplied by a colour.
    pub fn scaled(self, factor: impl IntoVector<'g>) -> Self {
        self.combine(self, |term, _| term * factor)
    }

    /// This look where `weight` is 0, and `other` where it is 1. They share one highlight and one index.
    pub fn blend(self, other: Self, weight: Scalar<'g>) -> Self {
        self.combine(other, |from, to| from.lerp(to, weight))
    }

    fn combine(self, other: Self, formula: impl Fn(Vector<'g>, Vector<'g>) -> Vector<'g>) -> Self {
        Self {
            colour: formula(self.colour, other.colour),
            ambient: formula(self.ambient, other.ambient),
            diffuse: formula(self.diffuse, other.diffuse),
            specular: formula(self.specular, other.specular),
            reflect: formula(self.reflect, other.reflect),
            transmit: formula(self.transmit, other.transmit),
            highlight: other.highlight.or(self.highlight),
            ior: other.ior.or(self.ior),
            reflect_blur: other.reflect_blur.or(self.reflect_blur),
            transmit_blur: other.transmit_blur.or(self.transmit_blur),
        }
    }
}

/// Whether a colour is black at every point.
pub fn is_black(colour: Vector) -> bool {
    colour.constant() == Some(glam::DVec3::ZERO)
}

/// The share of unpolarised light that a dielectric reflects. `ratio` is the index beyond it over the index before it.
pub fn fresnel<'g>(cosine: Scalar<'g>, ratio: Scalar<'g>) -> Scalar<'g> {
    let g_squared = ratio.square() + cosine.square() - 1.0;
    let g = g_squared.max(0.0).sqrt();
    let (sum, difference) = ((g + cosine).max(1e-9), g - cosine);
    let polarisation = (cosine * sum - 1.0) / (cosine * difference + 1.0);
    g_squared.le(0.0).select(1.0, (difference / sum).square() * (polarisation.square() + 1.0) * 0.5)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::expr::Graph;

    #[test]
    fn fresnel_matches_its_closed_forms() {
        let graph = Graph::new();
        let at = |cosine: f64, ratio: f64| {
            fresnel(graph.constant(cosine), graph.constant(ratio)).constant().unwrap()
        };
        assert!((at(1.0, 1.5) - 0.04).abs() < 1e-12);
        assert!((at(0.0, 1.5) - 1.0).abs() < 1e-12);
        // At Brewster's angle only the perpendicular half reflects.
        assert!((at(1.5_f64.atan().cos(), 1.5) - (1.25_f64 / 3.25).powi(2) / 2.0).abs() < 1e-12);
        assert_eq!(at(0.5, 1.0 / 1.5), 1.0);
    }
}
