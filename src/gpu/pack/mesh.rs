//! Meshes for `shaders/shape/mesh.wgsl`. Every copy of a mesh shares one record.

use glam::{DVec3, Vec3};

use super::Packer;
use super::heap::float_word;
use crate::gpu::wgsl::record::{constants, record};
use crate::gpu::wgsl::{Constant, Feature};
use crate::shape::{Indexed, Mesh, MeshData, NO_INDEX};

constants! { NO_INDEX = NO_INDEX }

record! {
    /// Each list has one word for each face or value; a list that is absent has the address 0.
    struct MeshRecord {
        tree: u32,
        faces: u32,
        positions: u32,
        slots: u32,
        normal_faces: u32,
        normals: u32,
        uv_faces: u32,
        uvs: u32,
        inside_direction: Vec3,
        /// One lane for each face.
        labels: u32,
        /// 1 if rays pass through the backs of faces.
        one_sided: u32,
    }
}

impl Packer {
    /// Positions are stored relative to [`mesh_origin`].
    pub(super) fn mesh(&mut self, mesh: &Mesh) -> u32 {
        let (data, origin) = (&mesh.data, mesh_origin(mesh));
        let tree = self.tree(mesh.tree(), &[], origin, Constant::BvhNestedStack, |face| face);
        let faces = self.triples(&data.faces);
        let relative = |position: &Vec3| float_word((position - origin.as_vec3()).extend(0.0));
        let positions =
            self.heap.push_each(&data.positions, 1, |position, word| word[0] = relative(position));
        let (normal_faces, normals) =
            self.indexed(data, faces, &data.normals, |n| n.extend(0.0).into());
        let (uv_faces, uvs) = self.indexed(data, faces, &data.uvs, |uv| [uv.x, uv.y, 0.0, 0.0]);
        self.features.enable_if(Feature::MeshNormals, normals != 0);
        self.features.enable_if(Feature::MeshSolids, data.inside_direction.is_some());
        let record = MeshRecord {
            one_sided: self.features.enable_if(Feature::OneSidedMeshes, data.one_sided).into(),
            tree,
            faces,
            positions,
            slots: self.triples(&data.slots),
            normal_faces,
            normals,
            uv_faces,
            uvs,
            inside_direction: data
                .inside_direction
                .unwrap_or_default()
                .normalize_or_zero()
                .as_vec3(),
            labels: if data.labels.is_empty() {
                0
            } else {
                self.heap.push_lanes(data.labels.iter().copied())
            },
        };
        self.heap.push(&record)
    }

    fn triples(&mut self, triples: &[[u32; 3]]) -> u32 {
        if triples.is_empty() {
            0
        } else {
            self.heap.push_each(triples, 1, |&[a, b, c], word| word[0] = [a, b, c, 0])
        }
    }

    /// The addresses of an attribute's index triples and of its values.
    fn indexed<T: Copy + Sync>(
        &mut self,
        data: &MeshData,
        faces: u32,
        attribute: &Indexed<T>,
        lanes: impl Fn(&T) -> [f32; 4] + Sync,
    ) -> (u32, u32) {
        if attribute.values.is_empty() {
            return (0, 0);
        }
        let values = self
            .heap
            .push_each(&attribute.values, 1, |value, word| word[0] = float_word(lanes(value)));
        if attribute.faces.is_empty() {
            return (faces, values);
        }
        let own = self.triples(&attribute.faces);
        let missing = data.faces.len().saturating_sub(attribute.faces.len());
        self.heap.extend(std::iter::repeat_n([NO_INDEX; 4], missing));
        (own, values)
    }
}

/// The centre of a mesh that lies far from its own origin, and otherwise that origin.
pub(super) fn mesh_origin(mesh: &Mesh) -> DVec3 {
    let bounds = mesh.tree().bounds;
    let far = bounds.centre().abs().max_element() > 4.0 * bounds.size().max_element();
    if far && bounds.is_finite() { bounds.centre().as_vec3().as_dvec3() } else { DVec3::ZERO }
}
