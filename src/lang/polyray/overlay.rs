//! What is painted over the finished picture: lens flares, and the lines and dots of `draw` and `point`.

use glam::{DMat3, DVec2, DVec3, DVec4};

use super::Result;
use super::expression::{Constant, Context, Evaluator, Expression, Variables};
use super::parser::Parser;
use super::viewpoint::Viewpoint;
use crate::expr::Graph;
use crate::math::Ray;
use crate::pattern::polyray_noise::AdditiveRandom;
use crate::scene::{Light, Overlay};
use crate::shape::{Geometry, Mesh};
use crate::source::Diagnostic;
use crate::world::{Search, World};

const MAX_CURVE_STEPS: usize = 1 << 22;
const MAX_FLARE_DISCS: usize = 10_000;
/// Lines are cut off this far in front of the eye.
const NEAR_DEPTH: f64 = 1e-3;
/// The share of its distance by which an edge may lie behind a face and still show.
const EDGE_SLACK: f64 = 1e-3;

/// The discs that a light scatters along the line through it and the middle of the picture.
#[derive(Clone)]
pub struct Flare {
    colour: Option<Expression>,
    count: usize,
    spacing: f64,
    seed: u32,
    /// The least and the greatest radius, in widths of the picture.
    size: [f64; 2],
    /// The chance that a disc is solid in the middle, rather than a ring.
    concave: f64,
    /// The radius of a disc on the light itself; negative for a ring.
    sphere: f64,
}

/// A `draw` statement, or a `point`, which has no steps.
pub struct Curve {
    range: [f64; 2],
    steps: usize,
    position: Expression,
    colour: Expression,
}

impl Parser<'_> {
    pub fn flare(&mut self) -> Result<Flare> {
        let mut flare = Flare {
            colour: None,
            count: 10,
            spacing: 1.0,
            seed: 0,
            size: [0.005, 0.05],
            concave: 0.75,
            sphere: 0.0,
        };
        self.block(|parser| {
            match parser.entry(
                "a flare",
                &["color", "count", "spacing", "seed", "size", "concave", "sphere"],
            )? {
                "color" => flare.colour = Some(parser.expression()?),
                "count" => flare.count = parser.count("the number of discs", 0, MAX_FLARE_DISCS)?,
                "spacing" => flare.spacing = parser.number()?,
                "seed" => flare.seed = parser.number()? as u32,
                "size" => flare.size = parser.numbers()?,
                "concave" => flare.concave = parser.number()?,
                _ => flare.sphere = parser.number()?,
            }
            Ok(())
        })?;
        Ok(flare)
    }

    /// Reads what follows `draw`, or else `point`.
    pub fn curve(&mut self, has_steps: bool) -> Result<Curve> {
        let (mut range, mut steps) = ([0.0; 2], 0);
        if has_steps {
            range = self.numbers()?;
            steps = self.next(|parser| parser.count("a number of steps", 0, MAX_CURVE_STEPS))?;
            self.expect(",")?;
        }
        Ok(Curve {
            range,
            steps,
            position: self.expression()?,
            colour: self.next(Self::expression)?,
        })
    }
}

/// Paints an [`Overlay`], minding what the scene hides.
pub struct Painter<'a> {
    pub overlay: Overlay,
    view: &'a Viewpoint,
    /// What may hide a line.
    world: Option<&'a World>,
    size: DVec2,
    pixel_from_offset: DMat3,
    /// For each pixel, how far away the scene or the last line is; NaN until that is asked.
    distances: Vec<f32>,
}

impl<'a> Painter<'a> {
    pub fn new(size: [u32; 2], view: &'a Viewpoint, world: Option<&'a World>) -> Self {
        let [width, height] = size.map(|side| side as usize);
        Self {
            overlay: Overlay::new(size),
            view,
            world,
            size: DVec2::new(width as f64, height as f64),
            pixel_from_offset: view.pixel_from_offset([width, height]),
            distances: vec![f32::NAN; width * height],
        }
    }

    /// Paints the flare of `light`, if that is in front of the eye.
    pub fn flare(&mut self, flare: &Flare, light: &Light, context: &mut Context) -> Result<()> {
        let projected = self.pixel_from_offset * (light.position - self.view.from);
        if projected.z <= 0.0 {
            return Ok(());
        }
        let graph = Graph::new();
        let seen = Variables {
            uvw: graph.input_vector(0),
            point: graph.vector(graph.input(3), 0.0, 0.0),
            ..Variables::zero(&graph)
        };
        let (colour, alpha) = match &flare.colour {
            Some(colour) => Evaluator::later(&graph, context, seen).colour(colour)?,
            None => {
                let colour = light.arriving(
                    DVec3::ZERO,
                    light.position.normalize_or(DVec3::X),
                    light.position.length(),
                );
                (graph.constant_vector(colour), graph.constant(0.0))
            }
        };
        let alpha = if colour.constant().is_some() && alpha.constant().is_some() {
            seen.uvw.x
        } else {
            alpha
        };
        let shade = graph.finish(&[colour.x, colour.y, colour.z, alpha]);

        let middle = (self.size / 2.0).floor();
        let reach = projected.truncate() / projected.z - middle;
        let mut generator = AdditiveRandom::new(flare.seed);
        let scattered = (0..flare.count).map(|_| {
            let [distance, side, kind, size] = [(); 4].map(|()| generator.next_fraction());
            let along = distance.powf(flare.spacing) * if side > 0.5 { 1.0 } else { -1.0 };
            (along, flare.size[0] + size * (flare.size[1] - flare.size[0]), kind < flare.concave)
        });
        let on_light =
            (flare.sphere != 0.0).then_some((1.0, flare.sphere.abs(), flare.sphere > 0.0));
        for (number, (along, radius, is_concave)) in
            on_light.into_iter().chain(scattered).enumerate()
        {
            self.disc(middle + along * reach, radius * self.size.x, |offset, outwards| {
                let clearness = if is_concave { outwards } else { 1.0 - outwards };
                shade
                    .values(&[
                        clearness,
                        offset.x.atan2(offset.y),
                        number as f64,
                        f64::from(is_concave),
                    ])
                    .into()
            });
        }
        Ok(())
    }

    /// `colour` gets a pixel's offset from the centre, and its length as a share of the radius.
    fn disc(&mut self, centre: DVec2, radius: f64, colour: impl Fn(DVec2, f64) -> DVec4) {
        let low = (centre - radius - 1.0).max(DVec2::ZERO).as_uvec2();
        let high = (centre + radius + 1.0).min(self.size).as_uvec2();
        for (x, y) in (low.y..high.y).flat_map(|y| (low.x..high.x).map(move |x| (x, y))) {
            let offset = DVec2::new(x.into(), y.into()) - centre.floor();
            let outwards = offset.length() / radius;
            if outwards <= 1.0 && centre.y + offset.y <= (centre.y + radius).trunc() {
                self.overlay.paint([x, y], colour(offset, outwards));
            }
        }
    }

    pub fn curve(&mut self, curve: &Curve, context: &mut Context) -> Result<()> {
        let mut last = None;
        for step in 0..=curve.steps {
            let u = curve.range[0]
                + (curve.range[1] - curve.range[0]) * step as f64 / curve.steps.max(1) as f64;
            let mut vector = |expression: &Expression| match context
                .constant_with(expression, |graph, seen| seen.uvw.x = graph.constant(u))?
            {
                Constant::Vector(vector) => Ok(vector),
                other => Err(Diagnostic::error(
                    expression.span(),
                    format!("expected a vector, found {}", other.kind()),
                )),
            };
            let end = (vector(&curve.position)?.truncate(), vector(&curve.colour)?);
            if let Some(start) = last.replace(end).or((curve.steps == 0).then_some(end)) {
                self.line(start, end);
            }
        }
        Ok(())
    }

    /// Paints a line between two points, each with a colour and its alpha, unless the scene or another line is nearer.
    fn line(&mut self, start: (DVec3, DVec4), end: (DVec3, DVec4)) {
        for (pixel, share) in self.pixels_along([start.0, end.0]) {
            let distance = start.0.lerp(end.0, share).distance(self.view.from) as f32;
            let stored = self.distance_at(pixel);
            if distance <= *stored {
                *stored = distance;
                self.overlay.paint(pixel, start.1.lerp(end.1, share));
            }
        }
    }

    /// Paints a white line, except where it is behind `screen`.
    pub fn edge(&mut self, ends: [DVec3; 2], screen: Option<&Mesh>) {
        for (pixel, share) in self.pixels_along(ends) {
            let ray = Ray::new(self.view.from, ends[0].lerp(ends[1], share) - self.view.from);
            if screen.is_none_or(|screen| screen.hit(&ray, 0.0, 1.0 - EDGE_SLACK).is_none()) {
                self.overlay.paint(pixel, DVec4::ONE.with_w(0.0));
            }
        }
    }

    /// The pixels of a line between two points of the world, each with its share of the way.
    fn pixels_along(&self, [start, end]: [DVec3; 2]) -> Vec<([u32; 2], f64)> {
        let Some([first, last]) = self.visible_part(start, end) else { return Vec::new() };
        let [from, to] = [first, last].map(|share| {
            let projected = self.pixel_from_offset * (start.lerp(end, share) - self.view.from);
            (projected.truncate() / projected.z)
                .clamp(DVec2::ZERO, self.size - 1.0)
                .floor()
                .extend(projected.z)
        });
        let steps = (to - from).truncate().abs().max_element();
        let pixel = |step: u32| {
            let along = f64::from(step) / steps.max(1.0);
            // Perspective shortens the farther end.
            let in_space = along * from.z / (along * from.z + (1.0 - along) * to.z);
            (
                (from + ((to - from) * along).round()).truncate().as_uvec2().to_array(),
                first + (last - first) * in_space,
            )
        };
        (0..=steps as u32).map(pixel).collect()
    }

    /// The shares of the way from `start` to `end` between which a line is in view.
    fn visible_part(&self, start: DVec3, end: DVec3) -> Option<[f64; 2]> {
        let [from, to] = [start, end].map(|point| {
            let DVec3 { x, y, z } = self.pixel_from_offset * (point - self.view.from);
            [z - NEAR_DEPTH, x, y, self.size.x * z - x, self.size.y * z - y]
        });
        let [mut first, mut last] = [0.0_f64, 1.0];
        for (from, to) in from.into_iter().zip(to) {
            match (from >= 0.0, to >= 0.0) {
                (true, true) => {}
                (true, false) => last = last.min(from / (from - to)),
                (false, true) => first = first.max(from / (from - to)),
                (false, false) => return None,
            }
        }
        (first <= last).then_some([first, last])
    }

    fn distance_at(&mut self, [x, y]: [u32; 2]) -> &mut f32 {
        let stored = &mut self.distances[y as usize * self.size.x as usize + x as usize];
        if stored.is_nan() {
            let place =
                (2.0 * DVec2::new(x.into(), y.into()) / self.size - 1.0) * DVec2::new(1.0, -1.0);
            let ray = Ray::new(self.view.from, (self.view.axes() * place.extend(1.0)).normalize());
            let hit = self.world.and_then(|world| {
                world.hit(&ray, Search::between(self.view.hither, self.view.yon))
            });
            *stored = hit.map_or(f32::INFINITY, |(_, hit)| hit.t as f32);
        }
        stored
    }
}
