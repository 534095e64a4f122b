//! The five kinds of light.

use std::sync::Arc;

use glam::DVec3;

use super::Result;
use super::expression::{
    Constant, Context, Evaluator, Expression, Raster, Variables, spherical_coordinates, unit,
};
use super::overlay::Flare;
use super::parser::Parser;
use super::transform::Transform;
use super::viewpoint::Viewpoint;
use crate::expr::{Graph, Scalar, Vector};
use crate::scene::{self, Area, AreaLayout, Beam};

/// The words that start a light.
pub const LIGHTS: &[&str] =
    &["light", "spot_light", "directional_light", "textured_light", "depthmapped_light"];

/// Where a directional light is, from the point that it lights.
const DIRECTIONAL_DISTANCE: f64 = 1e6;
/// The width, in cosines, of the edge of a spot that has no falloff.
const HARD_EDGE: f64 = 1e-6;
/// The cells along one side of a polygon light.
const MAX_AREA_CELLS: usize = 256;
/// Its `depth` divides a side into no more cells than this.
const REFINED_AREA_CELLS: usize = 16;

/// A light as it was written.
pub struct Light {
    kind: Kind,
    /// White if absent.
    colour: Option<Expression>,
    casts_shadows: bool,
    pub flare: Option<Flare>,
}

enum Kind {
    Point {
        position: DVec3,
    },
    Spot {
        position: DVec3,
        target: DVec3,
        beam: Beam,
    },
    Directional {
        towards: DVec3,
    },
    /// At the origin of its own frame.
    Textured {
        frame: Transform,
        extent: Extent,
    },
    DepthMapped {
        view: Viewpoint,
        depths: Option<Arc<Raster>>,
    },
}

#[derive(Clone, Copy)]
enum Extent {
    None,
    Sphere {
        radius: f64,
    },
    /// The unit square of the xz plane.
    Polygon {
        cells: [usize; 2],
        depth: usize,
        jitter: f64,
    },
}

impl Parser<'_> {
    /// Reads a light; the next token is one of [`LIGHTS`].
    pub fn light(&mut self) -> Result<Light> {
        let word = self.word();
        self.advance();
        match word {
            "textured_light" => self.textured_light(),
            "depthmapped_light" => self.depth_mapped_light(),
            _ => self.simple_light(word),
        }
    }

    fn simple_light(&mut self, word: &str) -> Result<Light> {
        let casts_shadows = !self.eat("no_shadow");
        let start = self.span();
        let mut vectors = vec![self.vector()?];
        while vectors.len() < if word == "spot_light" { 3 } else { 2 } && self.eat(",") {
            vectors.push(self.vector()?);
        }
        let spot = |position, target, [tightness, angle_deg, falloff_deg]: [f64; 3]| {
            let [cos_angle, cos_falloff] =
                [angle_deg, falloff_deg].map(|angle| angle.to_radians().cos());
            // A falloff within the angle makes a hard edge there.
            let cos_radius =
                if cos_angle > 0.0 { cos_angle.max(cos_falloff + HARD_EDGE) } else { cos_angle };
            Kind::Spot { position, target, beam: Beam::Spot { cos_radius, cos_falloff, tightness } }
        };
        let (colour, kind) = match (word, vectors.as_slice()) {
            ("spot_light", &[position, target]) => {
                (None, spot(position, target, [10.0, 30.0, 45.0]))
            }
            ("spot_light", &[colour, position, target]) => {
                (Some(colour), spot(position, target, self.next(Self::numbers)?))
            }
            ("light", &[ref colour @ .., position]) => {
                (colour.first().copied(), Kind::Point { position })
            }
            ("directional_light", &[ref colour @ .., towards]) => {
                (colour.first().copied(), Kind::Directional { towards })
            }
            _ => return Err(self.unexpected("`,` and the point that the light aims at")),
        };
        let colour =
            colour.map(|colour| Expression::constant(Constant::Vector(colour.extend(0.0)), start));
        Ok(Light { kind, colour, casts_shadows, flare: None })
    }

    fn textured_light(&mut self) -> Result<Light> {
        let (mut frame, mut extent) = (Transform::default(), Extent::None);
        let (mut colour, mut casts_shadows, mut flare) = (None, true, None);
        self.block(|parser| {
            if let Some(step) = parser.transform_step()? {
                frame = frame.then(&step);
                return Ok(());
            }
            match parser
                .entry("a textured light", &["color", "sphere", "polygon", "no_shadow", "flare"])?
            {
                "color" => colour = Some(parser.expression()?),
                "sphere" => {
                    frame = frame.then(&Transform::translation(parser.vector()?));
                    extent = Extent::Sphere { radius: parser.next(Self::number)? };
                }
                "polygon" => {
                    let side =
                        |parser: &mut Self| parser.count("the cells of a light", 1, MAX_AREA_CELLS);
                    let cells = [side(parser)?, parser.next(side)?];
                    let span = parser.span();
                    let [depth, jitter] = parser.next(Self::numbers)?;
                    if depth >= 1.0 || jitter != 0.0 {
                        parser.warn(span, "a polygon light's `depth` divides every cell, and its `jitter` stays within a cell: soft shadows differ a little from Polyray's");
                    }
                    extent = Extent::Polygon { cells, depth: depth as usize, jitter };
                }
                "no_shadow" => casts_shadows = false,
                _ => flare = Some(parser.flare()?),
            }
            Ok(())
        })?;
        Ok(Light { kind: Kind::Textured { frame, extent }, colour, casts_shadows, flare })
    }

    fn depth_mapped_light(&mut self) -> Result<Light> {
        let hither = self.memory.setup.shadow_tolerance;
        let mut view =
            Viewpoint { from: 50.0 * DVec3::Y, up: DVec3::Z, hither, ..Viewpoint::default() };
        let (mut colour, mut casts_shadows, mut depths) = (None, true, None);
        self.block(|parser| {
            let entries =
                ["from", "at", "up", "angle", "aspect", "hither", "color", "depth", "no_shadow"];
            match parser.entry("a depth-mapped light", &entries)? {
                "color" => colour = Some(parser.expression()?),
                "depth" => depths = Some(parser.raster()?),
                "no_shadow" => casts_shadows = false,
                word => parser.view_entry(word, &mut view)?,
            }
            Ok(())
        })?;
        view.check()?;
        Ok(Light { kind: Kind::DepthMapped { view, depths }, colour, casts_shadows, flare: None })
    }
}

impl Light {
    /// The light, moved by the transforms of the objects around it.
    pub fn lower(&self, outer: &Transform, context: &mut Context) -> Result<scene::Light> {
        let moved = |point| outer.forward.transform_point3(point);
        let at = |position| scene::Light::point(moved(position), DVec3::ONE);
        let mut light = match self.kind {
            Kind::Point { position } => at(position),
            Kind::Spot { position, target, beam } => {
                scene::Light { point_at: moved(target), beam, ..at(position) }
            }
            Kind::Directional { towards } => {
                let position = DIRECTIONAL_DISTANCE
                    * outer.forward.transform_vector3(towards).normalize_or(DVec3::X);
                scene::Light { position, point_at: DVec3::ZERO, parallel: true, ..at(DVec3::ZERO) }
            }
            Kind::Textured { frame, extent } => extent.light(&frame.then(outer)),
            Kind::DepthMapped { ref view, .. } => at(view.from),
        };
        light.shadow_floor = f64::from(!self.casts_shadows);

        let graph = Graph::new();
        let colour =
            self.colour_at(graph.input_vector(0), graph.input_vector(3), outer, context)?;
        match colour.constant() {
            Some(colour) => light.colour = colour,
            None => light.modulation = Some(graph.finish(&colour.to_array())),
        }
        Ok(light)
    }

    /// The colour that falls on a point of the world, from which the light lies in the direction `towards`.
    fn colour_at<'g>(
        &self,
        world: Vector<'g>,
        towards: Vector<'g>,
        outer: &Transform,
        context: &mut Context,
    ) -> Result<Vector<'g>> {
        let graph = world.graph();
        let (point, normal, strength) = match &self.kind {
            Kind::Textured { frame, .. } => {
                let light_from_world = frame.then(outer).backward;
                let normal = unit(towards.transform_vector(&light_from_world.matrix3));
                (world.transform_point(&light_from_world), normal, graph.constant(1.0))
            }
            Kind::DepthMapped { view, depths: Some(depths) } => (
                world,
                towards,
                is_unshadowed(world.transform_point(&outer.backward), view, depths),
            ),
            _ => (world, towards, graph.constant(1.0)),
        };
        let [u, v] = spherical_coordinates(normal);
        let seen = Variables {
            point,
            world,
            normal,
            incident: -normal,
            uvw: graph.vector(u, v, 0.0),
            ..Variables::zero(graph)
        };
        Ok(match &self.colour {
            Some(colour) => Evaluator::later(graph, context, seen).colour(colour)?.0 * strength,
            None => Vector::splat(strength),
        })
    }
}

impl Extent {
    fn light(self, frame: &Transform) -> scene::Light {
        let mut light = scene::Light::point(frame.forward.translation, DVec3::ONE);
        let area = |layout, axes, counts, jitter| Area {
            axes,
            counts,
            layout,
            adaptive: 0,
            jitter,
            circular: false,
            orient: layout == AreaLayout::Rosette,
            illumination: false,
        };
        match self {
            Self::Sphere { radius } if radius > 0.0 => {
                // Cells of a fifth of the radius give Polyray's jitter.
                light.area = Some(area(
                    AreaLayout::Rosette,
                    [DVec3::X, DVec3::Y].map(|axis| 2.0 * radius * axis),
                    [11; 2],
                    true,
                ));
            }
            Self::Polygon { cells, depth, jitter } => {
                let axes = [frame.forward.matrix3.x_axis, frame.forward.matrix3.z_axis];
                light.position += (axes[0] + axes[1]) / 2.0;
                // Polyray halves a cell only at a shadow's edge. Halving them all gives the same mean.
                let counts = cells.map(|count| {
                    (count << depth.min(4)).min(count.max(REFINED_AREA_CELLS)) as u32 + 1
                });
                light.area = Some(area(AreaLayout::Cells, axes, counts, jitter != 0.0));
            }
            _ => {}
        }
        light
    }
}

/// 0 where a depth picture taken from `view` shows something nearer than `point`, else 1.
fn is_unshadowed<'g>(point: Vector<'g>, view: &Viewpoint, depths: &Raster) -> Scalar<'g> {
    let offset = point - view.from;
    let projected = offset.transform_vector(&view.pixel_from_offset(depths.size()));
    let [width, height] = depths.size().map(|side| side as f64 - 1.0);
    let (u, v) = (projected.x / projected.z / width, projected.y / projected.z / height);
    // Polyray adds 129 to a stored height, one more than was taken from it.
    let stored =
        depths.height([u, 1.0 - v], false) + if depths.holds_floats() { 0.0 } else { 129.0 };
    u.min(v).lt(0.0).or(u.max(v).gt(1.0)).or(stored.ge(offset.length() - view.hither))
}
