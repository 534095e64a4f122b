//! Eye rays that leave the faces of meshes.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::EyeSample;
use crate::math::Ray;
use crate::scene::{Camera, MeshCamera, MeshDistribution};
use crate::shape::{Geometry, Hit, Mesh, MeshData};

#[derive(Debug)]
pub struct MeshEye {
    camera: Arc<MeshCamera>,
    /// The first mesh laid flat by its uv coordinates, with its faces in the same order.
    unwrapped: Option<Mesh>,
}

impl MeshEye {
    pub fn new(camera: Arc<MeshCamera>) -> Self {
        let unwrap = |(mesh, _): &(Arc<Mesh>, _)| {
            let MeshData { faces, uvs, .. } = &mesh.data;
            let corners = |(face, &corners): (usize, &[u32; 3])| {
                uvs.indices(face, corners).unwrap_or_default()
            };
            let positions =
                uvs.values.iter().map(|uv| uv.extend(0.0)).chain([Default::default()]).collect();
            let faces = faces.iter().enumerate().map(corners).collect();
            Mesh::new(MeshData { positions, faces, ..MeshData::default() })
        };
        let by_uv = camera.distribution == MeshDistribution::Uv;
        Self { unwrapped: camera.meshes.first().filter(|_| by_uv).map(unwrap), camera }
    }

    /// The z of the camera's location lifts the origin off the face, and a negative z of its
    /// direction turns the ray round.
    pub fn ray(&self, camera: &Camera, sample: EyeSample) -> Option<Ray> {
        let (index, hit) = self.place(sample)?;
        let (mesh, world_from_mesh) = self.camera.meshes.get(index)?;
        mesh.data.faces.get(hit.part as usize)?;
        let [a, b, c] = mesh.corners(hit.part as usize);
        let point = a + hit.params.x * (b - a) + hit.params.y * (c - a);
        let smooth = mesh.smooth_normal(point, &hit).filter(|_| self.camera.smooth);
        let normal = smooth.unwrap_or_else(|| mesh.normal(point, &hit)).try_normalize()?;
        let ray =
            Ray::new(point + camera.location.z * normal, normal * camera.direction.z.signum());
        Some(ray.transformed(world_from_mesh))
    }

    /// The mesh and the place on it.
    fn place(&self, sample: EyeSample) -> Option<(usize, Hit)> {
        let MeshCamera { meshes, rays_per_pixel, .. } = &*self.camera;
        let [width, height] = sample.size.map(|side| side as usize);
        let (column, row) =
            ((sample.place.x as usize).min(width - 1), (sample.place.y as usize).min(height - 1));
        let ray = (sample.index % rays_per_pixel.max(&1)) as usize;
        let centre = |mesh, face: usize| {
            (mesh, Hit { params: DVec2::splat(1.0 / 3.0), ..Hit::new(0.0, face as u32) })
        };
        match self.camera.distribution {
            MeshDistribution::MeshPerRay => Some(centre(ray, row * width + column)),
            MeshDistribution::Concatenated => {
                let mut face = (ray * height + row) * width + column;
                meshes.iter().enumerate().find_map(|(index, (mesh, _))| {
                    let beyond = face.checked_sub(mesh.data.faces.len());
                    let found = beyond.is_none().then(|| centre(index, face));
                    face = beyond.unwrap_or(0);
                    found
                })
            }
            MeshDistribution::SideBySide => {
                let strip = (width / meshes.len().max(1)).max(1);
                Some(centre(column / strip, row * strip + column % strip))
            }
            MeshDistribution::Uv => {
                // A pixel's ray is at its top left corner here, not at its centre.
                let place = (sample.place - 0.5).max(DVec2::ZERO);
                let uv = DVec2::new(place.x / width as f64, 1.0 - place.y / height as f64);
                Some((
                    0,
                    self.unwrapped.as_ref()?.hit(&Ray::new(uv.extend(-1.0), DVec3::Z), 0.0, 2.0)?,
                ))
            }
        }
    }
}
