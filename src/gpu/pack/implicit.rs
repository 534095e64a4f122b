//! Shapes that are defined by a function, for `shaders/shape/implicit`.

use glam::{DVec3, Vec2, Vec3};

use super::Packer;
use super::heap::float_word;
use crate::expr::{Graph, Vector};
use crate::gpu::wgsl::codegen::role;
use crate::gpu::wgsl::record::{constants, record};
use crate::shape::implicit::Container;
use crate::shape::{Geometry, Isosurface, Parametric, SampledSurface};

/// The words of numbers that a march keeps in registers.
const RESIDENT_WORDS: usize = 12;

const POINT: &[(&str, usize)] = &[("point", 3)];
const VALUE: &[(&str, usize)] = &[("value", 1)];

role!(ISOSURFACE = "isosurface": POINT => VALUE, resident_words: RESIDENT_WORDS);
role!(PARAMETRIC = "parametric": &[("uv", 2)] => POINT, resident_words: RESIDENT_WORDS);
role!(SAMPLED = "sampled": POINT => VALUE, resident_words: RESIDENT_WORDS);
role!(GRADIENT = "gradient": POINT => &[("gradient", 3)]);

constants! {
    ISOSURFACE_SURFACE = Isosurface::SURFACE,
    ISOSURFACE_WALL = Isosurface::WALL,
}

record! {
    struct ContainerRecord {
        low: Vec3,
        high: Vec3,
        is_ball: bool,
    }
}

record! {
    /// Its container follows.
    struct IsosurfaceRecord {
        solid_low: Vec3,
        accuracy: f32,
        solid_high: Vec3,
        max_gradient: f32,
        field: u32,
        max_hits: u32,
        open: bool,
    }
}

record! {
    /// Its container follows.
    struct ParametricRecord {
        low: Vec2,
        high: Vec2,
        cell_size: Vec2,
        accuracy: f32,
        tolerance: f32,
        surface: u32,
        /// Two words for each node of the tree: its low and its high corner.
        boxes: u32,
        first_leaf: u32,
    }
}

record! {
    struct SampledRecord {
        region_low: Vec3,
        region_high: Vec3,
        grid_low: Vec3,
        spacing: Vec3,
        cell_counts: Vec3,
        field: u32,
        gradient: u32,
        uv_origin: Vec2,
    }
}

impl Packer {
    pub(super) fn isosurface(&mut self, shape: &Isosurface, origin: DVec3) -> u32 {
        let (search, solid) = (shape.search, shape.bounds().translated(-origin));
        // Rounding must not move a side of the solid's box into the solid.
        let solid = solid.grown(1e-6 * solid.min.abs().max(solid.max.abs()).max_element());
        let field = self.function_about(&ISOSURFACE, &shape.field, origin.as_ref());
        let address = self.heap.push(&IsosurfaceRecord {
            solid_low: solid.min.as_vec3(),
            accuracy: search.accuracy as f32,
            solid_high: solid.max.as_vec3(),
            max_gradient: search.max_gradient as f32,
            field,
            max_hits: search.max_hits,
            open: search.open,
        });
        self.container(&shape.container, origin);
        address
    }

    pub(super) fn parametric(&mut self, shape: &Parametric, origin: DVec3) -> u32 {
        let graph = Graph::new();
        let point =
            Vector::from_slice(&graph.inline(&shape.surface, &[graph.input(0), graph.input(1)]));
        let surface = self.function(&PARAMETRIC, &graph.finish(&(point - origin).to_array()));
        let corners = shape.boxes.iter().flat_map(|bounds| [bounds.min, bounds.max]);
        let boxes = self
            .heap
            .extend(corners.map(|corner| float_word((corner - origin).as_vec3().extend(0.0))));
        let address = self.heap.push(&ParametricRecord {
            low: shape.low.as_vec2(),
            high: shape.high.as_vec2(),
            cell_size: shape.cell_size().as_vec2(),
            accuracy: shape.accuracy as f32,
            tolerance: shape.tolerance() as f32,
            surface,
            boxes,
            first_leaf: shape.boxes.len() as u32 / 2,
        });
        self.container(&shape.container, origin);
        address
    }

    pub(super) fn sampled_surface(&mut self, shape: &SampledSurface, origin: DVec3) -> u32 {
        let field = self.function_about(&SAMPLED, &shape.field, origin.as_ref());
        let gradient = self.function_about(&GRADIENT, &shape.gradient, origin.as_ref());
        self.heap.push(&SampledRecord {
            region_low: (shape.region.min - origin).as_vec3(),
            region_high: (shape.region.max - origin).as_vec3(),
            grid_low: (shape.grid.min - origin).as_vec3(),
            uv_origin: origin.truncate().as_vec2(),
            spacing: shape.spacing().as_vec3(),
            cell_counts: shape.cell_counts().as_vec3(),
            field,
            gradient,
        })
    }

    fn container(&mut self, container: &Container, origin: DVec3) {
        let bounds = container.bounds().translated(-origin);
        self.heap.push(&ContainerRecord {
            low: bounds.min.as_vec3(),
            high: bounds.max.as_vec3(),
            is_ball: matches!(container, Container::Ball(_)),
        });
    }
}
