//! A pattern's warps, as a linked list.

use glam::{DAffine3, DVec3, Vec3};

use super::far::SplitWarps;
use super::{Needs, PART_BENDS, PART_TURBULENCE, PART_WARP_CHAINS};
use crate::gpu::Packer;
use crate::gpu::wgsl::Feature;
use crate::gpu::wgsl::record::{record, tags};
use crate::pattern::warp::{BlackHole, Mapping, Repeat, Wrapping};
use crate::scene::material::warp::Warp;

tags! {
    enum WarpKind { Nothing, Turbulence, Repeat, BlackHole, Mapping, Cube, Uv, }
}

tags! {
    enum WrappingKind { Plane, Cylinder, Sphere, Torus, Angular, }
}

record! {
    /// A transformation, or 0, and then another warp.
    struct WarpRecord {
        transform: u32,
        kind: u32,
        data: u32,
        next: u32,
    }
}

record! {
    struct RepeatRecord {
        axis: Vec3,
        width: f32,
        offset: Vec3,
        /// 1 or 0 for each axis.
        flip: Vec3,
    }
}

record! {
    struct BlackHoleRecord {
        centre: Vec3,
        radius: f32,
        period: Vec3,
        strength: f32,
        scatter: Vec3,
        falloff: f32,
        /// -1 if it pushes, else 1.
        sense: f32,
    }
}

record! {
    struct MappingRecord {
        orientation: Vec3,
        distance_exponent: f32,
        wrapping: u32,
        radius: f32,
    }
}

impl Packer {
    /// The first step of the way into a pattern's space, or 0 if there is none.
    pub(super) fn warps(&mut self, warps: SplitWarps, needs: &mut Needs) -> u32 {
        let mut records: Vec<WarpRecord> = Vec::new();
        for (warp, origin) in warps.steps {
            let mut record = self.with_origin(origin, |packer| packer.warp(&warp));
            if let Some(open) = records
                .pop_if(|last| last.kind == WarpKind::Nothing as u32 && record.transform == 0)
            {
                record.transform = open.transform;
            }
            records.push(record);
            needs.parts |= match warp {
                Warp::Affine(_) => 0,
                Warp::Turbulence(_) => PART_TURBULENCE,
                _ => PART_BENDS,
            };
        }
        if records.len() > 1 {
            needs.parts |= PART_WARP_CHAINS;
        }
        records
            .into_iter()
            .rfold(0, |next, record| self.heap.intern(&WarpRecord { next, ..record }))
    }

    /// One warp alone.
    fn warp(&mut self, warp: &Warp) -> WarpRecord {
        let (kind, data) = match warp {
            Warp::Affine(_) => (WarpKind::Nothing, 0),
            Warp::Turbulence(stir) => {
                (WarpKind::Turbulence, self.vector_series(stir.octaves, stir.amount, false))
            }
            Warp::Repeat(repeat) => (WarpKind::Repeat, self.repeat_warp(repeat)),
            Warp::BlackHole(hole) => (WarpKind::BlackHole, self.black_hole(hole)),
            Warp::Mapping(mapping) => (WarpKind::Mapping, self.mapping_warp(mapping)),
            Warp::Cube => (WarpKind::Cube, 0),
            Warp::Uv => (WarpKind::Uv, 0),
        };
        let transform = self.transform(if let Warp::Affine(matrix) = warp {
            matrix
        } else {
            &DAffine3::IDENTITY
        });
        WarpRecord { transform, kind: self.tag(kind), data, next: 0 }
    }

    /// For `warp_unwrap`.
    pub(super) fn wrapping(&mut self, wrapping: Wrapping) -> u32 {
        self.tag(match wrapping {
            Wrapping::Plane => WrappingKind::Plane,
            Wrapping::Cylinder => WrappingKind::Cylinder,
            Wrapping::Sphere => WrappingKind::Sphere,
            Wrapping::Torus(_) => WrappingKind::Torus,
            Wrapping::Angular => WrappingKind::Angular,
        })
    }

    fn repeat_warp(&mut self, repeat: &Repeat) -> u32 {
        self.heap.intern(&RepeatRecord {
            axis: Vec3::AXES[repeat.axis],
            width: repeat.width as f32,
            offset: repeat.offset.as_vec3(),
            flip: DVec3::from(repeat.flip).as_vec3(),
        })
    }

    fn black_hole(&mut self, hole: &BlackHole) -> u32 {
        self.features.enable_if(Feature::BlackHoleLattices, hole.is_lattice());
        let record = BlackHoleRecord {
            centre: hole.centre.as_vec3(),
            radius: hole.radius as f32,
            period: hole.period.as_vec3(),
            strength: hole.strength as f32,
            scatter: hole.scatter.as_vec3(),
            falloff: hole.falloff as f32,
            sense: if hole.inverse { -1.0 } else { 1.0 },
        };
        self.heap.intern(&record)
    }

    fn mapping_warp(&mut self, mapping: &Mapping) -> u32 {
        let record = MappingRecord {
            orientation: mapping.orientation.as_vec3(),
            distance_exponent: mapping.distance_exponent as f32,
            wrapping: self.wrapping(mapping.wrapping),
            radius: if let Wrapping::Torus(radius) = mapping.wrapping {
                radius as f32
            } else {
                0.0
            },
        };
        self.heap.intern(&record)
    }
}
