//! Cuts a surface into the triangles that Polyray makes, and displaces their corners.

use glam::{DVec2, DVec3};

use crate::lang::polyray::Result;
use crate::lang::polyray::expression::{Context, Expression, Place, Sampler};
use crate::lang::polyray::transform::Transform;
use crate::shape::{Mesh, MeshData, Shape};
use crate::source::{Span, limits};

/// The vertices of one generated mesh.
pub const MAX_VERTICES: usize = 1 << 24;

/// From u and v to a point and its normal.
pub type Sheet<'a> = Box<dyn Fn(DVec2) -> (DVec3, DVec3) + 'a>;

/// How to make a mesh of a [`Sheet`].
pub struct Tessellation<'a> {
    pub steps: [usize; 2],
    pub range: [DVec2; 2],
    /// From the sheet's frame to the mesh's.
    pub transform: Transform,
    /// They act in the mesh's frame, the first first. Normals stay those of the undisplaced surface.
    pub displacements: &'a [&'a Expression],
    /// Whether a number displaces by that many normals as the sheet gives them, not unit ones.
    pub keeps_normal_length: bool,
    pub smooth: bool,
    pub span: Span,
}

impl Tessellation<'_> {
    pub fn mesh(&self, sheet: &Sheet, context: &mut Context) -> Result<Shape> {
        let ([u_steps, v_steps], [low, high]) = (self.steps, self.range);
        limits::check(self.span, "vertices", (u_steps + 1) * (v_steps + 1), MAX_VERTICES)?;
        let samplers = self
            .displacements
            .iter()
            .map(|&expression| Sampler::new(expression, context))
            .collect::<Result<Vec<_>>>()?;
        let cells = |extra: usize| {
            (0..u_steps + extra).flat_map(move |i| (0..v_steps + extra).map(move |j| (i, j)))
        };

        let mut data = MeshData::default();
        for (i, j) in cells(1) {
            if j == 0 {
                context.deadline.check(self.span)?;
            }
            let uv = low
                + (high - low) * DVec2::new(i as f64 / u_steps as f64, j as f64 / v_steps as f64);
            let (point, normal) = sheet(uv);
            let (normal, unit_normal) = (
                self.transform.normal(normal),
                self.transform.normal(normal).normalize_or(DVec3::X),
            );
            let normal = if self.keeps_normal_length { normal } else { unit_normal };
            let mut world = self.transform.forward.transform_point3(point);
            for sampler in &samplers {
                let amount = sampler.at(Place { point, world, normal, uv }, context)?;
                world += if sampler.is_vector { amount } else { amount * normal };
            }
            data.positions.push(world.as_vec3());
            data.uvs.values.push(uv.as_vec2());
            data.normals.values.extend(self.smooth.then(|| unit_normal.as_vec3()));
        }
        for (i, j) in cells(0) {
            let [a, b, c, d] = [(i, j), (i, j + 1), (i + 1, j + 1), (i + 1, j)]
                .map(|(i, j)| (i * (v_steps + 1) + j) as u32);
            add_face(&mut data, [a, b, c]);
            add_face(&mut data, [a, c, d]);
        }
        Ok(Shape::Mesh(Mesh::shared(data, &context.cache)))
    }
}

/// Adds the face whose normal is (b − a) × (c − a), unless it has no area or a corner that is no number.
pub fn add_face(data: &mut MeshData, [a, b, c]: [u32; 3]) -> bool {
    let [first, second, third] = [a, b, c].map(|index| data.positions[index as usize].as_dvec3());
    let is_sound = (second - first).cross(third - first).length_squared().is_normal();
    data.faces.extend(is_sound.then_some([a, c, b]));
    is_sound
}
