//! A hypertexture: a glowing haze that fills a box. It becomes a shader on the box, which marches through it.

use std::sync::Arc;

use glam::DVec3;

use crate::expr::{Graph, Scalar, Vector};
use crate::lang::polyray::Result;
use crate::lang::polyray::expression::{Context, Evaluator, Variables};
use crate::lang::polyray::texture::{Texture, finished};
use crate::lang::polyray::transform::Transform;
use crate::math::Bounds;
use crate::scene::{self, Light, Lobe, ShaderInputs, ShaderOutputs};
use crate::source::{Diagnostic, Span};

/// Nothing is added once less than this gets through.
const LEAST_TRANSPARENCY: f64 = 1e-3;

/// The volume, in the world.
pub struct Haze<'a> {
    pub bounds: Bounds,
    /// The number of sampling planes on each axis.
    pub planes: [usize; 3],
    pub texture: &'a Texture,
    /// The transform of the object that carries the texture.
    pub carrier: Transform,
    pub lights: &'a [Light],
    pub span: Span,
}

impl Haze<'_> {
    /// The texture for the faces of the box. It samples the haze where a ray crosses a plane, from entry to exit.
    pub fn texture(&self, context: &mut Context) -> Result<Arc<scene::Texture>> {
        let graph = Graph::new();
        let inputs = ShaderInputs::from_fn(|index| graph.input(index));
        let (entry, direction) = (Vector::from(inputs.world), Vector::from(inputs.incident));
        let cells = DVec3::from(self.planes.map(|planes| planes.max(2) as f64 - 1.0));
        // In a frame where the planes are the whole numbers.
        let spacing = self.bounds.size() / cells;
        let (start, velocity) = ((entry - self.bounds.min) / spacing, direction / spacing);
        let time_to = |planes| nearest_crossing(planes, start, velocity);
        let exit = time_to(velocity.zip(cells, |speed, last| speed.gt(0.0) * last));
        let density = 100.0 / self.planes.into_iter().max().unwrap_or(1) as f64;

        let mut evaluator = Evaluator::later(&graph, context, Variables::zero(&graph));
        let mut fault = None;
        let first = [0.0, 1.0, 0.0, 0.0, 0.0].map(|number| graph.constant(number));
        let [_, through, glow @ ..] =
            graph.repeat(cells.element_sum() + 1.0, first, |_, [t, through, red, green, blue]| {
                let world = entry + direction * t;
                let seen = Variables {
                    point: world.transform_point(&self.carrier.backward),
                    world,
                    incident: direction,
                    ..Variables::zero(&graph)
                };
                let (colour, clearness) = match self.texture.as_volume(
                    &mut evaluator,
                    seen,
                    self.light_at(world, direction),
                ) {
                    Ok(Some(sample)) => sample,
                    other => {
                        let unfit = Diagnostic::error(
                            self.span,
                            "a hypertexture needs a plain, special or noise surface",
                        );
                        fault = Some(other.err().unwrap_or(unfit));
                        (world, t)
                    }
                };
                let counts =
                    clearness.lt(1.0).and(t.lt(exit - 1e-4)).and(through.ge(LEAST_TRANSPARENCY));
                let opacity = counts.select((1.0 - clearness).pow(density), 0.0);
                let glow =
                    Vector::new(red, green, blue) + Vector::select(counts, colour * opacity, 0.0);
                let ahead = (start + velocity * t).zip(velocity, |place, speed| {
                    (place + 1e-3 * speed.sign()).floor() + speed.gt(0.0)
                });
                [time_to(ahead), through * (1.0 - opacity), glow.x, glow.y, glow.z]
            });
        fault.map_or(Ok(()), Err)?;

        let enters = direction.dot(Vector::from(inputs.normal)).lt(0.0);
        let one = graph.constant(1.0);
        let outputs = ShaderOutputs {
            normal: inputs.normal,
            emission: Vector::select(enters, Vector::from(glow), 0.0).to_array(),
            transmit: [enters.select(through, 1.0); 3],
            transmit_weight: [one],
            ior: [one],
            shadow_filter: [one; 3],
            ..ShaderOutputs::from_fn(|_| graph.constant(0.0))
        };
        Ok(finished(outputs, Lobe::Phong))
    }

    /// The light on a sample. It is never shadowed, and is brightest from behind the viewer.
    fn light_at<'g>(&self, point: Vector<'g>, direction: Vector<'g>) -> Vector<'g> {
        self.lights.iter().fold(point.graph().constant_vector(DVec3::ZERO), |sum, light| {
            let cosine = (point - light.position).normalize().dot(direction);
            sum + Vector::splat(cosine.gt(0.0).select((cosine + 0.1) / 1.1, 0.1)) * light.colour
        })
    }
}

/// When a moving point first reaches one of three planes, one across each axis.
fn nearest_crossing<'g>(planes: Vector<'g>, start: Vector<'g>, velocity: Vector<'g>) -> Scalar<'g> {
    (planes - start).zip(velocity, |way, speed| speed.select(way / speed, 1e30)).min_element()
}
