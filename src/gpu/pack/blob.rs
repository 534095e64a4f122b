//! Blobs, for `shaders/shape/blob.wgsl`.

use glam::{DAffine3, DMat3, DVec3, UVec2, Vec3};

use super::Packer;
use crate::gpu::wgsl::Feature;
use crate::gpu::wgsl::record::{constants, record, tags};
use crate::math::Bounds;
use crate::shape::blob::BlobCore;
use crate::shape::{Blob, BlobComponent, Geometry, blob};

tags! {
    enum Core {
        Point,
        Segment,
        Plane,
        Ring,
    }
}

constants! { BLOB_RING_STEPS = blob::RING_STEP.recip() as u32 }

record! {
    struct BlobRecord {
        centre: Vec3,
        size: f32,
        half_size: Vec3,
        threshold: f32,
        tree: UVec2,
        least_distance: f32,
    }
}

record! {
    struct BlobComponentRecord {
        /// The unit frame, if that is a scale and then a shift.
        shift: Vec3,
        scale: f32,
        strength: f32,
        /// A segment's length, a plane's start or a ring's radius.
        extent: f32,
        core: u32,
        /// The transform to any other unit frame, or 0.
        frame: u32,
        slot: u32,
    }
}

impl Packer {
    pub(super) fn blob(&mut self, blob: &Blob, origin: DVec3) -> u32 {
        let components: Vec<_> = blob
            .components
            .iter()
            .map(|component| {
                self.blob_component(&component.transformed(&DAffine3::from_translation(-origin)))
            })
            .collect();
        let tree = self.part_tree(&blob.tree, origin, components);
        let endless = blob.bounds() == Bounds::EVERYTHING;
        let half_size = (0.5 * blob.body.size()).as_vec3();
        self.heap.push(&BlobRecord {
            centre: (blob.body.centre() - origin).as_vec3(),
            size: half_size.max_element(),
            half_size: if endless { Vec3::splat(blob::FAR as f32) } else { half_size },
            threshold: blob.threshold as f32,
            tree,
            least_distance: blob.least_distance as f32,
        })
    }

    fn blob_component(&mut self, component: &BlobComponent) -> BlobComponentRecord {
        let (core, extent) = match component.core {
            BlobCore::Segment { length: 0.0 } => (Core::Point, 0.0),
            BlobCore::Segment { length } => (Core::Segment, length),
            BlobCore::Plane { start } => (Core::Plane, start),
            BlobCore::Ring { radius } => (Core::Ring, radius),
        };
        let unit_from_blob = &component.unit_from_blob;
        let scale = unit_from_blob.matrix3.x_axis.x;
        let framed = self
            .features
            .enable_if(Feature::BlobFrames, unit_from_blob.matrix3 != scale * DMat3::IDENTITY);
        BlobComponentRecord {
            shift: unit_from_blob.translation.as_vec3(),
            scale: scale as f32,
            strength: component.strength as f32,
            extent: extent as f32,
            core: self.tag(core),
            frame: if framed { self.transform(unit_from_blob) } else { 0 },
            slot: component.slot,
        }
    }
}
