//! What a scene holds that its picture will not show, or not as the original does.

use std::sync::Arc;

use glam::{DVec2, DVec3};
use rustc_hash::FxHashSet;

use super::{Eye, EyeSample, Primitive, Search, World};
use crate::math::random::Random;
use crate::math::{Bounds, Ray};
use crate::scene::{Flags, Scene};
use crate::shape::{Geometry, Isosurface, Shape};
use crate::source::Diagnostic;

/// The most distinct isosurfaces that are tried. A loop may make thousands that differ only in a number.
const ISOSURFACES_TRIED: usize = 64;
/// The rays that try one.
const TRIAL_RAYS: usize = 48;
/// The most steps across the container that one of them takes, however steep the function is.
const TRIAL_STEPS: f64 = 4096.0;
/// Shadows are tried at a grid of places in the picture with so many on a side, for the first few lights.
const SHADOW_GRID: u32 = 16;
const LIGHTS_TRIED: usize = 4;

impl World {
    /// Warnings of surfaces that rays will miss.
    pub fn warnings(&self, scene: &Scene) -> impl Iterator<Item = Diagnostic> {
        let reach = scene.rules.max_distance;
        let is_beyond = |(primitive, bounds): &(&Primitive, Bounds)| {
            self.least_distance(primitive, bounds, scene.camera.location) > reach
        };
        let beyond = self.items().find(is_beyond).map(|(primitive, _)| {
            let message = format!(
                "this is more than {reach:e} units from the camera, and rays go no farther"
            );
            Diagnostic::warning(primitive.span, message)
                .hint("scale the scene down, or bring it nearer")
        });
        let mut tried = FxHashSet::default();
        let worlds = std::iter::once(self).chain(&self.prototypes);
        let shapes = worlds.flat_map(|world| {
            world
                .primitives
                .iter()
                .map(|primitive| (primitive.span, &world.instance(primitive).shape))
        });
        let isosurfaces = shapes.filter_map(move |(span, shape)| match shape {
            Shape::Isosurface(surface) if tried.insert(Arc::as_ptr(surface)) => {
                Some((span, surface))
            }
            _ => None,
        });
        let too_steep = isosurfaces.take(ISOSURFACES_TRIED).filter_map(|(span, surface)| {
            let (given, needed) = (surface.search.max_gradient, needed_gradient(surface)?);
            let message = format!("`max_gradient` is {given}, but this isosurface needs about {needed}: parts of it are missed");
            Some(Diagnostic::warning(span, message).hint(format!("write `max_gradient {needed}`")))
        });
        let has_clear = || self.primitives.iter().any(|primitive| !primitive.opaque);
        let shown = self.shown_part.filter(|_| has_clear()).map(|span| {
            let message = "this part of a union shows despite its `no_image`, even behind clear surfaces, \
                where the original hides it";
            Diagnostic::warning(span, message).hint("move the part out of the union")
        });
        beyond.into_iter().chain(shown).chain(too_steep).chain(self.deep_shadow(scene))
    }

    /// A warning if a trial shadow ray crosses more surfaces than the original heeds.
    fn deep_shadow(&self, scene: &Scene) -> Option<Diagnostic> {
        let most = scene.rules.original_shadow_surfaces?;
        self.primitives.iter().find(|primitive| !primitive.opaque)?;
        let (eye, margin) =
            (Eye::new(&scene.camera, scene.rules.noise), scene.rules.shadow_min_distance);
        let seen = |pixel: u32| {
            let place =
                DVec2::new((pixel % SHADOW_GRID).into(), (pixel / SHADOW_GRID).into()) + 0.5;
            let ray = eye.ray(EyeSample { place, size: [SHADOW_GRID; 2], pixel, index: 0 })?;
            Some(ray.at(self.hit(&ray, Search::between(margin, scene.rules.max_distance))?.1.t))
        };
        let one_too_many = |ray: Ray, distance: f64| {
            let next = |after: f64| {
                let search = Search::between(after + margin, distance);
                let (primitive, hit) =
                    self.hit(&ray, Search { hidden: Flags::NO_SHADOW, ..search })?;
                Some((self.member(&self.primitives[primitive as usize], &hit).1, hit.t))
            };
            let onward = |&(crossed, t): &(&Primitive, f64)| next(t).filter(|_| !crossed.opaque);
            std::iter::successors(next(0.0), onward).nth(most as usize)
        };
        let (primitive, _) = (0..SHADOW_GRID.pow(2)).filter_map(seen).find_map(|point| {
            self.lights.iter().take(LIGHTS_TRIED).find_map(|light| {
                let (direction, distance) = light.way_from(point, DVec3::ZERO);
                one_too_many(Ray::new(point, direction), distance)
            })
        })?;
        let message = format!(
            "this casts a shadow through {most} other surfaces, which the original leaves out"
        );
        Some(Diagnostic::warning(primitive.span, message))
    }

    /// A distance from `point` within which an item has no surface. Sky domes and rooms hold the point.
    fn least_distance(&self, primitive: &Primitive, bounds: &Bounds, point: DVec3) -> f64 {
        let instance = self.instance(primitive);
        let depth = |local: DVec3| match &instance.shape {
            _ if primitive.prototype.is_some() => 0.0,
            Shape::Sphere(sphere) => sphere.radius - local.distance(sphere.centre),
            Shape::Cuboid(cuboid) => (local - cuboid.0.min).min(cuboid.0.max - local).min_element(),
            Shape::Plane(plane) => (plane.normal.dot(local) - plane.distance).abs(),
            _ => 0.0,
        };
        let stretch = instance
            .local_from_world
            .get()
            .map_or(1.0, |m| crate::math::largest_stretch(&m.matrix3));
        let outside = (bounds.min - point).max(point - bounds.max).max(DVec3::ZERO).length();
        if bounds.is_empty() {
            0.0
        } else {
            outside.max(depth(instance.local_point(point)) / stretch)
        }
    }
}

/// The bound on the slope that an isosurface needs, if rays miss parts of it with its own.
fn needed_gradient(surface: &Isosurface) -> Option<f64> {
    let measured = Isosurface::estimate_gradient(&surface.field, &surface.container);
    if measured <= surface.search.max_gradient {
        return None;
    }
    // A little more, rounded up to two digits.
    let digit = 10_f64.powf(measured.log10().floor() - 1.0);
    let needed: f64 = format!("{:.1e}", (1.1 * measured / digit).ceil() * digit).parse().ok()?;
    let (mut careful, span) = (surface.clone(), surface.container.bounds().size().length());
    careful.search.max_gradient = needed;
    careful.search.accuracy = surface.search.accuracy.max(span / TRIAL_STEPS);

    let (bounds, mut random) = (surface.bounds(), Random::new(0, 0, 0));
    let mut spread = || DVec3::from([(); 3].map(|()| random.next_unit() - 0.5));

    let is_missed = |_| {
        let direction = spread().normalize_or(DVec3::X);
        let ray = Ray::new(
            bounds.centre() + spread() * bounds.size() - 2.0 * span * direction,
            direction,
        );
        let [found, wanted] = [surface, &careful]
            .map(|shape| shape.hit(&ray, 0.0, 4.0 * span).map_or(4.0 * span, |hit| hit.t));
        found > wanted + 10.0 * careful.search.accuracy
    };
    (!bounds.is_empty() && (0..TRIAL_RAYS).any(is_missed)).then_some(needed)
}
