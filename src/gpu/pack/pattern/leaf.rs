//! The numbers of single kinds of pattern, and the leaves that functions call.

use glam::{DMat2, DVec3, IVec2, UVec2, UVec4, Vec2, Vec3, Vec4};

use super::far::{SplitWarps, remainder};
use super::{Needs, PART_NOISE};
use crate::gpu::Packer;
use crate::gpu::pack::heap::float_word;
use crate::gpu::wgsl::record::{Record, record, tags};
use crate::gpu::wgsl::{Constant, Feature};
use crate::pattern::fractal::{Formula, Fractal};
use crate::pattern::pavement::{Corner, Pavement};
use crate::pattern::smooth::{Rings, wave_sources};
use crate::pattern::tiling::{Edge, Layout, Tiling};
use crate::scene::material::formula::Leaf;
use crate::scene::material::pattern::{Kind, Slope};
use crate::shape::Shape;

tags!(for Corner { Sharp, Cut, Round });

record! {
    struct RingsRecord {
        sources: u32,
        count: u32,
        frequency: f32,
        phase: f32,
        /// From the mean height to the value.
        gain: f32,
        /// For a far origin, the turns of each source up to there; or 0.
        far_turns: u32,
    }
}

record! {
    struct FractalRecord {
        /// The model, or 0 for a power.
        magnet: u32,
        exponent: u32,
        iterations: u32,
        is_julia: bool,
        seed: Vec2,
        /// Outside and inside, like `factors`.
        measures: UVec2,
        factors: Vec2,
    }
}

record! {
    struct SlopeRecord {
        towards: Vec3,
        points_at: bool,
        up: Vec3,
        altitude_fraction: f32,
        /// Of the tilt and the altitude, like `spans`.
        lows: Vec2,
        spans: Vec2,
    }
}

record! {
    struct TilingRecord {
        /// The address and the number of the edges; then the same for a half dart.
        edges: UVec4,
        lattice_from_plane: Vec4,
        plane_from_lattice: Vec4,
        /// 0 for a periodic tiling.
        penrose_size: f32,
        penrose_phase: u32,
        class_count: f32,
        bevel: f32,
        /// See [`Packer::far_half_tiles`].
        far_half_tiles: UVec2,
    }
}

record! {
    struct EdgeRecord {
        start: Vec2,
        direction: Vec2,
        mitres: Vec2,
        length: f32,
        tile_class: f32,
    }
}

record! {
    struct PavementRecord {
        walls: u32,
        size: Vec2,
        shift: f32,
        exterior: u32,
        interior: u32,
        form: u32,
        has_elbows: bool,
        is_triangular: bool,
    }
}

impl Packer {
    /// What a leaf's twin gets as its `data`, for points from which `origin` has been subtracted.
    pub fn formula_leaf(&mut self, leaf: &Leaf, origin: DVec3) -> u32 {
        match leaf {
            Leaf::Value(pattern, _)
                if let Kind::Object(solid) = &pattern.kind
                    && solid
                        .program
                        .instances
                        .iter()
                        .any(|piece| matches!(piece.shape, Shape::Isosurface(_))) =>
            {
                self.refuse("an isosurface as the `object` pattern of a function")
            }
            Leaf::Value(pattern, formulas) => {
                let scene_noise = std::mem::replace(&mut self.textures.noise, formulas.settings());
                let mut needs = Needs::default();
                let address = self.pattern(pattern, SplitWarps::new([], origin), &mut needs);
                self.textures.noise = scene_noise;
                // Patterns of noise have routines of their own.
                if needs.parts & PART_NOISE == 0 {
                    self.features.raise(Constant::LeafParts, needs.parts & !super::PART_CRACKLE);
                }
                address
            }
            Leaf::Warps(warps) => {
                let mut needs = Needs::default();
                let split = SplitWarps::new(warps.iter().cloned(), origin);
                // Only a caller that has split its point expects the result split.
                let split =
                    if origin == DVec3::ZERO { split.joined(|origin| origin) } else { split };
                let address = self.warps(split, &mut needs);
                self.features.raise(Constant::LeafParts, needs.parts);
                address
            }
            Leaf::Image(image, _) => self.image(image),
        }
    }

    /// For `heap_vector`.
    pub(super) fn numbers(&mut self, numbers: &[f64]) -> u32 {
        let word: [f32; 4] =
            std::array::from_fn(|index| numbers.get(index).map_or(0.0, |&number| number as f32));
        self.heap.intern_words(&[float_word(word)])
    }

    pub(super) fn rings(&mut self, Rings { count, varied, frequency, phase }: Rings) -> u32 {
        let origin = self.origin();
        let sources = wave_sources(count)
            .map(|(centre, rate)| (centre - origin).extend(if varied { rate } else { 1.0 }));
        let sources: Vec<_> = sources.collect();
        let turns = sources
            .iter()
            .map(|source| remainder(frequency * source.w * source.truncate().length(), 1.0) as f32);
        let is_far = self.features.enable_if(Feature::FarPatterns, origin != DVec3::ZERO);
        let far_turns = if is_far { self.heap.push_floats(turns) } else { 0 };
        let words: Vec<_> = sources.iter().map(|source| float_word(source.as_vec4())).collect();
        let sources = self.heap.intern_words(&words);
        let (frequency, phase, gain) =
            (frequency as f32, phase as f32, if varied { 0.2 } else { 0.5 });
        self.heap.intern(&RingsRecord { sources, count, frequency, phase, gain, far_turns })
    }

    pub(super) fn fractal(&mut self, fractal: &Fractal) -> u32 {
        let (magnet, exponent) = match fractal.formula {
            Formula::Power(exponent) => (0, exponent),
            Formula::Magnet1 => (1, 0),
            Formula::Magnet2 => (2, 0),
        };
        self.features.enable_if(Feature::Magnets, magnet != 0);
        self.features.enable_if(Feature::FractalExponents, exponent > 2);
        self.heap.intern(&FractalRecord {
            magnet,
            exponent,
            iterations: fractal.iterations,
            is_julia: fractal.julia.is_some(),
            seed: fractal.julia.unwrap_or_default().as_vec2(),
            measures: UVec2::new(fractal.exterior.measure, fractal.interior.measure),
            factors: Vec2::new(fractal.exterior.factor as f32, fractal.interior.factor as f32),
        })
    }

    pub(super) fn slope(&mut self, slope: &Slope) -> u32 {
        let ranges = [slope.tilt_range, slope.altitude_range];
        self.heap.intern(&SlopeRecord {
            towards: (slope.towards - f64::from(slope.points_at) * self.world_origin()).as_vec3(),
            points_at: slope.points_at,
            up: slope.up.as_vec3(),
            altitude_fraction: slope.altitude_fraction as f32,
            lows: ranges.map(|range| range.low as f32).into(),
            spans: ranges.map(|range| range.span as f32).into(),
        })
    }

    pub(super) fn tiling(&mut self, tiling: &Tiling) -> u32 {
        let mut record = TilingRecord {
            class_count: tiling.class_count as f32,
            bevel: tiling.bevel as f32,
            ..TilingRecord::default()
        };
        match &tiling.layout {
            Layout::Periodic { plane_from_lattice, edges } => {
                let columns = |matrix: DMat2| Vec4::from(matrix.as_mat2().to_cols_array());
                record.edges = (self.tile_edges(edges), UVec2::ZERO).into();
                record.lattice_from_plane = columns(plane_from_lattice.inverse());
                record.plane_from_lattice = columns(*plane_from_lattice);
            }
            Layout::Penrose(penrose) => {
                self.features.enable(Feature::PenroseTilings);
                record.edges =
                    (self.tile_edges(&penrose.drawings[0]), self.tile_edges(&penrose.drawings[1]))
                        .into();
                (record.penrose_size, record.penrose_phase) = (penrose.size as f32, penrose.phase);
                record.far_half_tiles = self.far_half_tiles(penrose);
            }
        }
        self.heap.intern(&record)
    }

    /// Their address and their number.
    fn tile_edges(&mut self, edges: &[Edge]) -> UVec2 {
        let record = |edge: &Edge| EdgeRecord {
            start: edge.start.as_vec2(),
            direction: edge.direction.as_vec2(),
            mitres: edge.mitres.as_vec2(),
            length: edge.length as f32,
            tile_class: edge.class as f32,
        };
        let words: Vec<_> = edges.iter().flat_map(|edge| record(edge).words()).collect();
        UVec2::new(self.heap.intern_words(&words), edges.len() as u32)
    }

    pub(super) fn pavement(&mut self, pavement: &Pavement) -> u32 {
        let Ok(block) = pavement.walls() else { return 0 };
        let vertices =
            (0..block.size.y).flat_map(|j| (0..block.size.x).map(move |i| IVec2::new(i, j)));
        let record = PavementRecord {
            walls: self
                .heap
                .push_lanes(vertices.map(|vertex| pavement.walls_around(&block, vertex))),
            size: block.size.as_vec2(),
            shift: block.shift as f32,
            exterior: pavement.exterior as u32,
            interior: pavement.interior as u32,
            form: pavement.form.unwrap_or(Corner::Sharp) as u32,
            has_elbows: pavement.form.is_some(),
            is_triangular: pavement.is_triangular(),
        };
        self.heap.push(&record)
    }
}
