//! A scene's objects as triangles, for export.
//!
//! Unions are taken apart as far as their children stay clear of one another. What is then left is
//! a solid, which is contoured from its inside test and so is watertight; or it is surfaces, which
//! are laid out shape by shape and trimmed where CSG or clipping hides them.

mod plan;
mod trim;
mod tubes;
pub mod write;

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use crate::math::{Bounds, Ray};
use crate::scene::{Object, Scene, TIE_DISTANCE};
use crate::shape::csg::{NO_CHECK, Solid};
use crate::shape::tessellate::{Triangles, Volume, contour};
use crate::source::{Diagnostic, Span, limits};
use crate::world::{Primitive, Search, World, solid_of};
use plan::{Plan, is_closed};
use trim::Trimmer;

/// Cells along the longest side of a solid, and facets round a circle, in a scene of few objects.
const FULL_RESOLUTION: u32 = 128;
/// The most primitives, counting the faces of every copy of a mesh.
const MAX_PRIMITIVES: usize = 1 << 27;

/// A scene's triangles, and what they fail to show.
#[derive(Clone, Debug, Default)]
pub struct Tessellation {
    /// One for each object that is meshed as a whole, in the world.
    pub parts: Vec<Triangles>,
    pub warnings: Vec<Diagnostic>,
    /// Where the parts are that are not watertight, which is no fault of a scene.
    pub open_parts: Vec<Diagnostic>,
}

/// Tessellates every object. Without a `resolution`, one is chosen that falls as objects multiply.
pub fn tessellate(scene: &Scene, resolution: Option<u32>) -> Result<Tessellation, Diagnostic> {
    // This also refuses a scene with too many primitives, before its unions are taken apart.
    let world = World::flat(&scene.objects)?;
    limits::check(
        Span::NONE,
        "primitives to export",
        world.primitive_count() as usize,
        MAX_PRIMITIVES,
    )?;
    let mut plan = Plan {
        resolution: resolution.unwrap_or(FULL_RESOLUTION),
        jobs: Vec::new(),
        warnings: Vec::new(),
    };
    for object in &scene.objects {
        plan.add(object.clone())?;
    }
    let Plan { jobs, mut warnings, .. } = plan;
    let crowding = (jobs.len() as f64 / 8.0).max(1.0).cbrt();
    let resolution = resolution.unwrap_or(((f64::from(FULL_RESOLUTION) / crowding) as u32).max(12));

    let finite =
        hull(world.primitives.iter().map(|primitive| primitive.bounds).filter(Bounds::is_finite));
    let seen = finite.union(&Bounds::of_points([scene.camera.location, DVec3::ZERO]));
    let region = seen.grown(seen.size().max_element().max(1.0));
    let meshes: Vec<_> = jobs
        .par_iter()
        .map(|object| mesh(object, &region, resolution))
        .collect::<Result<_, _>>()?;

    let (mut parts, mut open) = (Vec::new(), Vec::new());
    for (Object { span, .. }, (triangles, bounds)) in jobs.into_iter().zip(meshes) {
        if triangles.faces.is_empty() {
            if !bounds.is_empty() {
                let warning = Diagnostic::warning(
                    span,
                    "this object gives no triangles: it is empty, or too thin",
                );
                warnings.push(warning.hint("`--resolution` samples it more finely"));
            }
            continue;
        }
        let clear_of_the_cut = region.grown(-0.02 * region.size().min_element());
        if !bounds.is_finite()
            && !triangles.positions.iter().all(|&point| clear_of_the_cut.contains(point))
        {
            warnings.push(Diagnostic::warning(
                span,
                "this object is endless, so it is cut to a box round the scene",
            ));
        }
        open.extend((!triangles.is_watertight()).then_some((span, parts.len() + 1)));
        parts.push(triangles);
    }
    Ok(Tessellation {
        parts,
        warnings,
        open_parts: open.chunk_by(|a, b| a.0 == b.0).map(not_watertight).collect(),
    })
}

/// The message for a run of parts, with their numbers, that come from one place in the scene.
fn not_watertight(parts: &[(Span, usize)]) -> Diagnostic {
    let (span, number) = parts[0];
    let subject = match parts.len() - 1 {
        0 => format!("part {number} is"),
        more => format!("part {number} and {more} more from this object are"),
    };
    Diagnostic::warning(span, format!("{subject} not watertight"))
        .hint("flat, open and clipped shapes, and meshes with holes, enclose no solid")
}

fn hull(boxes: impl Iterator<Item = Bounds>) -> Bounds {
    boxes.fold(Bounds::EMPTY, |sum, bounds| sum.union(&bounds))
}

fn bounds_of(world: &World) -> Bounds {
    hull(
        world
            .primitives
            .iter()
            .map(|primitive| primitive.bounds)
            .filter(|bounds| !bounds.is_empty()),
    )
}

/// An object's inside test, and its surfaces for their normals.
struct Sampled<'a> {
    solid: Solid,
    world: &'a World,
}

impl Volume for Sampled<'_> {
    fn contains(&self, point: DVec3) -> bool {
        self.solid.contains(point, 0.0)
    }

    fn surface(&self, ray: &Ray, after: f64, before: f64) -> Option<(f64, DVec3)> {
        let (primitive, hit) = self.world.hit(ray, Search::between(after, before))?;
        Some((hit.t, self.world.interaction(ray, primitive, hit).face_normal))
    }
}

/// An object's triangles, and its box before that was cut to `region`.
fn mesh(
    object: &Object,
    region: &Bounds,
    resolution: u32,
) -> Result<(Triangles, Bounds), Diagnostic> {
    let world = World::of_object(object)?;
    let bounds = bounds_of(&world);
    let triangles = match &world.primitives[..] {
        [primitive] if primitive.check == NO_CHECK => {
            surface(&world, primitive, region, resolution)
        }
        _ if is_closed(object, false) => contour(
            &Sampled { solid: solid_of(object), world: &world },
            &bounds.intersection(region),
            resolution,
        ),
        primitives => {
            let mut all = Triangles::default();
            for Triangles { positions, faces } in
                primitives.iter().map(|primitive| surface(&world, primitive, region, resolution))
            {
                all.faces.extend(
                    faces.iter().map(|face| face.map(|index| index + all.positions.len() as u32)),
                );
                all.positions.extend(positions);
            }
            all
        }
    };
    Ok((triangles, bounds))
}

/// What shows of one primitive.
fn surface(world: &World, primitive: &Primitive, region: &Bounds, resolution: u32) -> Triangles {
    let (instance, shown) = (world.instance(primitive), primitive.bounds.intersection(region));
    if shown.is_empty() {
        return Triangles::default();
    }
    let cell = shown.size().max_element() / f64::from(resolution);
    // An endless shape is closed off beyond what shows, so that trimming opens it again.
    let within = if primitive.bounds.is_finite() { shown.grown(2.0 * cell) } else { shown };
    let local_from_world: DAffine3 = instance.local_from_world.matrix();
    let mut triangles =
        instance.shape.triangles(&within.transformed(&local_from_world), resolution);
    triangles.transform(&local_from_world.inverse());
    if primitive.check == NO_CHECK {
        return triangles;
    }
    let shows = |point| world.program.passes(primitive.check, point, TIE_DISTANCE);
    let mut trimmer = Trimmer { shows, bounds: within, cell, kept: Vec::new() };
    for corners in triangles.corners() {
        if trimmer.trim(corners) {
            trimmer.kept.push(corners);
        }
    }
    // An endless shape is meshed again, more finely, once it is known how little of it is kept.
    let kept = Bounds::of_points(trimmer.kept.as_flattened().iter().copied()).grown(2.0 * cell);
    let is_coarse =
        !kept.is_empty() && kept.size().max_element() < 0.5 * shown.size().max_element();
    if is_coarse && !primitive.bounds.is_finite() && cell > TIE_DISTANCE {
        return surface(world, primitive, &kept.intersection(region), resolution);
    }
    Triangles::welded(trimmer.kept)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::scene::Csg;
    use crate::shape::{Cone, Cuboid, Plane, Sphere};

    fn ball(x: f64, radius: f64) -> Object {
        Object::primitive(Sphere { centre: x * DVec3::X, radius }, Span::NONE)
    }

    fn export(object: Object) -> Tessellation {
        tessellate(&Scene { objects: vec![object], ..Scene::default() }, Some(48)).unwrap()
    }

    #[test]
    fn csg_solids_are_watertight_and_have_their_volumes() {
        let cube = Object::primitive(Cuboid(Bounds::around(DVec3::ZERO, DVec3::ONE)), Span::NONE);
        let mut cavity = ball(1.0, 0.8);
        cavity.inverse = true;
        let (whole, lens) = (4.0 / 3.0 * PI, 5.0 / 12.0 * PI);
        let cases = [
            (Csg::Intersection, vec![cube, cavity], 8.0 - 0.5 * whole * 0.8_f64.powi(3)),
            (Csg::Intersection, vec![ball(0.0, 1.0), ball(1.0, 1.0)], lens),
            (Csg::Union, vec![ball(0.0, 1.0), ball(1.0, 1.0)], 2.0 * whole - lens),
            (Csg::Bundle, vec![ball(0.0, 1.0), ball(3.0, 1.0), ball(4.0, 1.0)], 3.0 * whole - lens),
        ];
        for (operation, children, volume) in cases {
            let mut object = Object::group(operation, children, Span::NONE);
            let turn = DAffine3::from_axis_angle(DVec3::new(0.6, 0.0, 0.8), 0.5);
            object.transform(&(turn * DAffine3::from_scale(DVec3::new(1.0, -1.0, 1.0))));
            let Tessellation { parts, warnings, open_parts } = export(object);
            assert!(
                warnings.is_empty()
                    && open_parts.is_empty()
                    && parts.iter().all(Triangles::is_watertight)
            );
            let found: f64 = parts.iter().map(Triangles::volume).sum();
            assert!(
                (found / volume - 1.0).abs() < 0.005,
                "{operation:?} gives {found}, not {volume}"
            );
        }
    }

    #[test]
    fn a_clipped_surface_stays_open() {
        let mut cap = ball(0.0, 1.0);
        cap.extras_mut()
            .clips
            .push(Object::primitive(Plane::through(-0.4 * DVec3::X, DVec3::X), Span::NONE));
        let triangles = &export(cap).parts[0];
        let area: f64 =
            triangles.corners().map(|[a, b, c]| 0.5 * (b - a).cross(c - a).length()).sum();
        assert!((area / (2.0 * PI * 0.6) - 1.0).abs() < 0.01, "{area}");
    }

    #[test]
    fn the_parts_that_are_not_watertight_are_named() {
        let tube = Cone {
            base: 5.0 * DVec3::X,
            base_radius: 1.0,
            cap: 7.0 * DVec3::X,
            cap_radius: 1.0,
            open: true,
        };
        let objects = vec![
            ball(0.0, 1.0),
            Object::group(
                Csg::Union,
                vec![Object::primitive(tube, Span::NONE), ball(7.0, 0.9), ball(5.0, 1.0)],
                Span::NONE,
            ),
        ];
        let found = tessellate(&Scene { objects, ..Scene::default() }, Some(24)).unwrap();
        let messages: Vec<_> = found.open_parts.iter().map(Diagnostic::message).collect();
        assert_eq!(messages, ["part 2 is not watertight"]);
    }

    #[test]
    fn an_endless_object_is_cut_with_a_warning() {
        let floor = export(Object::primitive(Plane::through(DVec3::ZERO, DVec3::Y), Span::NONE));
        assert_eq!((floor.parts.len(), floor.warnings.len()), (1, 1));
    }
}
