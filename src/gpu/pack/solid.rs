//! Instances and their inside tests, for `shaders/shape/csg.wgsl`.

use glam::{DAffine3, DVec3, Vec3};

use super::Packer;
use super::shape::{data_from_shape, data_origin, middle_of_long_cone};
use crate::gpu::wgsl::Feature;
use crate::gpu::wgsl::record::{Record, constants, record};
use crate::shape::csg::{INSIDE, Instance, NO_CHECK, OUTSIDE, Program, Solid, Test};
use crate::shape::{Geometry, Quadric, Shape};

constants! { SOLID_INSIDE = INSIDE, SOLID_OUTSIDE = OUTSIDE }

/// A sphere whose surface is this many times nearer to the anchor than its centre is becomes a
/// quadric about the anchor: f32 could not place its surface by a centre and a radius.
const PLANET_RATIO: f64 = 100.0;

record! {
    pub struct InstanceRecord {
        kind: u32,
        data: u32,
        /// From the shaders' world to the frame of `data`; 0 if they are the same.
        transform: u32,
        /// The size of the numbers that a hit is computed from, which bounds its error.
        reach: f32,
    }
}

record! {
    struct StepRecord {
        /// An instance, or a pair of corners.
        operand: u32,
        is_box: bool,
        yes: u32,
        no: u32,
    }
}

record! {
    struct CheckRecord {
        start: u32,
        skip_from: u32,
        skip_to: u32,
        success: u32,
        failure: u32,
        next: u32,
    }
}

record! {
    struct Corners {
        low: Vec3,
        high: Vec3,
    }
}

/// Where the steps and checks of a program went.
#[derive(Clone, Copy)]
pub(super) struct PackedProgram {
    first_step: u32,
    first_check: u32,
}

impl PackedProgram {
    fn step(self, index: u32) -> u32 {
        if matches!(index, INSIDE | OUTSIDE) {
            index
        } else {
            self.first_step + index * StepRecord::WORDS
        }
    }

    pub fn check(self, index: u32) -> u32 {
        if index == NO_CHECK { 0 } else { self.first_check + index * CheckRecord::WORDS }
    }
}

impl Packer {
    /// For `solid_contains`, whose point is that of a lookup in the solid's own frame.
    pub fn solid(&mut self, solid: &Solid) -> u32 {
        let origin = self.origin();
        self.once_for_origin(solid, |packer| {
            let pack = |instance| {
                let record = packer.instance(instance, origin, false);
                packer.heap.push(&record)
            };
            let instances: Vec<_> = solid.program.instances.iter().map(pack).collect();
            packer.program(&solid.program, &instances, origin).step(solid.start)
        })
    }

    /// An instance, for points relative to `anchor`. With `keep_frame`, a texture needs the shape's
    /// coordinates as the scene has them.
    pub(super) fn instance(
        &mut self,
        instance: &Instance,
        anchor: DVec3,
        keep_frame: bool,
    ) -> InstanceRecord {
        let mut shape = instance.shape.clone();
        let mut data_from_anchored =
            instance.local_from_world.matrix() * DAffine3::from_translation(anchor);
        let anchor_in_data = data_from_anchored.translation;

        // Move the data's origin to the anchor where that saves the matrix or keeps a huge shape
        // accurate, and otherwise to the shape itself.
        let is_planet = matches!(shape, Shape::Sphere(sphere)
            if (sphere.centre.distance(anchor_in_data) - sphere.radius).abs() * PLANET_RATIO < sphere.radius);
        let (mut bounds, fixed_origin) = (shape.bounds(), data_origin(&shape));
        if let Shape::Cone(cone) = &shape
            && let Some(middle) = middle_of_long_cone(cone, anchor_in_data).filter(|_| !keep_frame)
        {
            bounds = middle.bounds();
        }
        let origin = match &shape {
            _ if let Some(origin) = fixed_origin => origin,
            _ if keep_frame => DVec3::ZERO,
            _ if is_planet || instance.local_from_world.get().is_none() || !bounds.is_finite() => {
                anchor_in_data
            }
            Shape::Cuboid(_) => anchor_in_data.clamp(bounds.min, bounds.max),
            _ => bounds.centre(),
        };
        let shift = data_from_shape(&shape, origin);
        let moved = if origin == DVec3::ZERO { None } else { shape.moved(&shift) };
        if moved.is_some() || fixed_origin.is_some() {
            data_from_anchored = shift * data_from_anchored;
        }
        bounds = bounds.transformed(&instance.local_from_world.inverse().matrix());
        shape = match moved.unwrap_or(shape) {
            Shape::Sphere(sphere) if is_planet && !keep_frame => Quadric::from(sphere).into(),
            other => other,
        };

        // The flat shapes and quadrics are as accurate far from their edges as near them.
        if !bounds.is_finite()
            || matches!(shape, Shape::Cuboid(_) | Shape::Disc(_) | Shape::Quadric(_))
        {
            bounds = crate::math::Bounds::new(anchor, anchor);
        }
        let (kind, data) = self.shape(&shape);
        let transform = self.transform(&data_from_anchored);
        let mut reach = (bounds.min - anchor).abs().max((bounds.max - anchor).abs());
        if self.features.enable_if(Feature::Transforms, transform != 0) {
            reach = reach.max(data_from_anchored.inverse().translation.abs());
        }
        InstanceRecord { kind, data, transform, reach: reach.max_element() as f32 }
    }

    /// `instances` has the address of each instance's record.
    pub(super) fn program(
        &mut self,
        program: &Program,
        instances: &[u32],
        anchor: DVec3,
    ) -> PackedProgram {
        let first_step = self.heap.reserve::<StepRecord>(program.steps.len());
        let packed = PackedProgram { first_step, first_check: self.heap.next() };
        self.heap.push_all(program.checks.iter().map(|check| CheckRecord {
            start: packed.step(check.start),
            skip_from: packed.step(check.skip_from),
            skip_to: packed.step(check.skip_to),
            success: packed.step(check.pass),
            failure: packed.step(check.fail),
            next: packed.check(check.next),
        }));
        for (index, step) in (0..).zip(&program.steps) {
            let corner = |point: DVec3| {
                (point - anchor).as_vec3().clamp(Vec3::splat(-1e30), Vec3::splat(1e30))
            };
            let (operand, is_box) = match &step.test {
                Test::Instance(instance) => (instances[*instance as usize], false),
                Test::Box(bounds) => (
                    self.heap.push(&Corners { low: corner(bounds.min), high: corner(bounds.max) }),
                    true,
                ),
            };
            let record = StepRecord {
                operand,
                is_box,
                yes: packed.step(step.yes),
                no: packed.step(step.no),
            };
            self.heap.set(packed.step(index), &record);
        }
        packed
    }
}
