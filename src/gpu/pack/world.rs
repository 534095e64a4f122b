//! Leaves and their materials, for `shaders/scene/world.wgsl` and `shaders/trace/wardrobe.wgsl`.

use glam::{Affine3A, UVec2, Vec3};

use super::Packer;
use super::interior::PackedFillings;
use super::light::PackedLights;
use super::solid::PieceRecord;
use super::texture::likely_coats;
use crate::gpu::record::{Record, constants, record};
use crate::scene::solid::NO_CHECK;
use crate::scene::{Dress, Flags, Leaf, Rarities, Window, World};
use crate::shape::Shape;

/// A leaf's flags are the scene's, and these.
const OPAQUE: u32 = 1 << 31;
const TURNED: u32 = 1 << 30;
const TWO_SIDED: u32 = 1 << 29;

constants! {
    LEAF_OPAQUE = OPAQUE,
    LEAF_TURNED = TURNED,
    LEAF_TWO_SIDED = TWO_SIDED,
    LEAF_NO_IMAGE = Flags::NO_IMAGE.bits(),
    LEAF_NO_SHADOW = Flags::NO_SHADOW.bits(),
    LEAF_NO_REFLECTION = Flags::NO_REFLECTION.bits(),
    LEAF_UNSHADOWED = Flags::UNSHADOWED.bits(),
    LEAF_GATED = Flags::GATED.bits(),
    LEAF_UV_MAPPED = Flags::UV_MAPPED.bits(),
}

record! {
    /// Follows its piece's record.
    struct LeafRecord {
        flags: u32,
        check: u32,
        material: u32,
        filling: u32,
    }
}

record! {
    struct DressRecord {
        texture: u32,
        transform: u32,
        /// In a cutaway, the piece that must contain the hit.
        piece: u32,
    }
}

record! {
    /// It begins like the [`DressRecord`] of the front.
    struct Material {
        texture: u32,
        transform: u32,
        back: u32,
        lights: u32,
        palette: u32,
        palette_size: u32,
        lenders: u32,
        lender_count: u32,
        /// Where the origin of the shape's data is in the shape's own frame.
        data_origin: Vec3,
        /// The light that is projected through it.
        portal: u32,
        gate: u32,
        windows: u32,
        window_count: u32,
    }
}

record! {
    /// What keeps some rays from a leaf.
    struct Gate {
        /// The box that hides what is nearer, if the leaf is gated.
        low: Vec3,
        /// The share of rays that find it.
        chance: f32,
        high: Vec3,
        seed: u32,
    }
}

record! {
    struct WindowRecord {
        unit_from_world: Affine3A,
        round: bool,
    }
}

/// Where a world's parts went.
pub struct PackedWorld {
    pub tree: u32,
    /// Up to two plain planes, which are not in the tree.
    pub floors: UVec2,
    pub lights: PackedLights,
    pub light_sets: Vec<u32>,
    pub fillings: PackedFillings,
    pieces: Vec<u32>,
}

impl PackedWorld {
    /// Shaders know a leaf by the address of its piece.
    pub fn leaf_address(&self, world: &World, leaf: u32) -> u32 {
        self.pieces[world.leaves[leaf as usize].piece as usize]
    }
}

impl Packer {
    pub(super) fn world(&mut self, world: &World, fillings: PackedFillings) -> PackedWorld {
        let lights = self.lights(&world.lights);
        self.features.enable_if("HAS_LIGHT_SETS", world.light_sets.len() > 1);
        self.features.enable_if("HAS_CHECKS", !world.program.checks.is_empty());
        let mut packed = PackedWorld {
            tree: 0,
            floors: UVec2::ZERO,
            lights,
            light_sets: world.light_sets.iter().map(|set| self.light_set(lights, set)).collect(),
            fillings,
            pieces: Vec::with_capacity(world.program.pieces.len()),
        };

        // Leaves are in the order of their pieces, some of which are only ever asked what is inside.
        let mut leaves = world.leaves.iter().peekable();
        for (index, piece) in (0..).zip(&world.program.pieces) {
            let leaf = leaves.next_if(|leaf| leaf.piece == index);
            let record = self.piece(piece, self.anchor, leaf.is_some_and(needs_frame));
            packed.pieces.push(self.heap.push(&record));
            self.heap.reserve::<LeafRecord>(leaf.iter().len());
        }
        let program = self.program(&world.program, &packed.pieces, self.anchor);
        for leaf in &world.leaves {
            let record = LeafRecord {
                flags: self.leaf_flags(leaf, &world.piece(leaf).shape),
                check: program.check(leaf.check),
                material: self.material(leaf, &world.piece(leaf).shape, &packed),
                filling: fillings.handle(world, leaf.filling).unwrap_or(0),
            };
            self.heap.set(packed.pieces[leaf.piece as usize] + PieceRecord::WORDS, &record);
        }
        let address = |leaf: u32| packed.pieces[world.leaves[leaf as usize].piece as usize];
        // Most scenes stand on a plane, and testing that costs far less than a step of the walk.
        let is_floor = |&mut index: &mut u32| {
            let leaf = &world.leaves[index as usize];
            matches!(world.piece(leaf).shape, Shape::Plane(_))
                && leaf.check == NO_CHECK
                && leaf.rarities.is_none()
                && !leaf.flags.contains(Flags::GATED)
        };
        let mut unbounded = world.unbounded.clone();
        for (lane, leaf) in unbounded.extract_if(.., is_floor).take(2).enumerate() {
            self.features.enable(["HAS_FLOOR", "HAS_SECOND_FLOOR"][lane]);
            packed.floors[lane] = address(leaf);
        }
        packed.tree = self.tree(&world.tree, &unbounded, self.anchor, false, address);
        packed
    }

    fn leaf_flags(&mut self, leaf: &Leaf, shape: &Shape) -> u32 {
        let hiding = Flags::NO_IMAGE | Flags::NO_SHADOW | Flags::NO_REFLECTION | Flags::NO_INDIRECT;
        self.features.enable_if("HAS_HIDDEN_LEAVES", leaf.flags.intersects(hiding));
        self.features.enable_if("HAS_SHADOW_FLOORS", leaf.flags.contains(Flags::UNSHADOWED));
        self.features.enable_if("HAS_UV_MAPPING", leaf.flags.contains(Flags::UV_MAPPED));
        self.features.enable_if("HAS_TRANSPARENCY", !leaf.opaque);
        let own = [
            (OPAQUE, leaf.opaque),
            (TURNED, leaf.turns(shape)),
            (TWO_SIDED, leaf.double_illuminate),
        ];
        own.into_iter()
            .filter(|&(_, set)| set)
            .fold(leaf.flags.bits(), |flags, (bit, _)| flags | bit)
    }

    fn material(&mut self, leaf: &Leaf, shape: &Shape, packed: &PackedWorld) -> u32 {
        let front = self.dress(&leaf.front, leaf);
        let mut material = Material {
            texture: front.texture,
            transform: front.transform,
            lights: packed.light_sets[leaf.light_set as usize],
            portal: leaf.portal.checked_sub(1).map_or(0, |light| packed.lights.address(light)),
            ..Material::default()
        };
        let chance = leaf.rarities.as_ref().and_then(|rarities| rarities.chance);
        if self
            .features
            .enable_if("HAS_GATES", chance.is_some() || leaf.flags.contains(Flags::GATED))
        {
            self.features.enable_if("HAS_CHANCES", chance.is_some());
            let (low, high) = (self.anchored(leaf.bounds.min), self.anchored(leaf.bounds.max));
            material.gate = self.heap.push(&Gate {
                low,
                chance: chance.unwrap_or(1.0) as f32,
                high,
                seed: leaf.piece,
            });
        }
        if let Shape::Mesh(mesh) = shape {
            material.data_origin = super::mesh::mesh_origin(mesh).as_vec3();
        }
        if let Some(Rarities { back, palette, cutaway, windows, .. }) = leaf.rarities.as_deref() {
            if self.features.enable_if("HAS_WINDOWS", !windows.is_empty()) {
                let record = |window: &Window| {
                    let unit_from_world = window.unit_from_world * self.world_from_anchored();
                    WindowRecord {
                        unit_from_world: unit_from_world.as_affine3a(),
                        round: window.round,
                    }
                    .words()
                };
                let words: Vec<_> = windows.iter().flat_map(record).collect();
                (material.windows, material.window_count) =
                    (self.heap.intern_words(&words), windows.len() as u32);
            }
            self.features.enable_if("HAS_BACK_TEXTURES", back.is_some());
            self.features.enable_if("HAS_PALETTES", !palette.is_empty());
            self.features.enable_if("HAS_CUTAWAYS", !cutaway.is_empty());
            material.back = self.dresses(back.iter().map(|dress| (0, dress)), leaf);
            material.palette = self.dresses(palette.iter().map(|dress| (0, dress)), leaf);
            material.palette_size = palette.len() as u32;
            material.lenders = self.dresses(
                cutaway.iter().map(|(piece, dress)| (packed.pieces[*piece as usize], dress)),
                leaf,
            );
            material.lender_count = cutaway.len() as u32;
            let mixes = match shape {
                Shape::Mesh(mesh) => {
                    mesh.data.slots.iter().take(4096).any(|[a, b, c]| a != b || b != c)
                }
                _ => palette.len() + cutaway.len() > 1,
            };
            self.features.raise("COAT_CAPACITY", if mixes { 4 } else { 1 });
        }
        self.heap.intern(&material)
    }

    /// A list of dresses, each with its piece; 0 if it is empty.
    fn dresses<'a>(&mut self, dresses: impl Iterator<Item = (u32, &'a Dress)>, leaf: &Leaf) -> u32 {
        let record = |(piece, dress)| DressRecord { piece, ..self.dress(dress, leaf) }.words();
        let words: Vec<_> = dresses.flat_map(record).collect();
        if words.is_empty() { 0 } else { self.heap.intern_words(&words) }
    }

    fn dress(&mut self, dress: &Dress, leaf: &Leaf) -> DressRecord {
        let mut transform = 0;
        if !dress.uniform {
            let sees_world = !leaf.flags.contains(Flags::UV_MAPPED);
            let frame = if sees_world { self.world_from_anchored() } else { Default::default() };
            transform = self.transform(&(dress.texture_from_world.matrix() * frame));
            self.features.enable_if("HAS_TEXTURE_TRANSFORMS", transform != 0);
        }
        let coats = match dress.uniform {
            true => likely_coats(&dress.texture),
            false => self.once(&dress.texture, |_| likely_coats(&dress.texture)),
        };
        if coats > 1 {
            self.features.raise("COAT_CAPACITY", coats);
        }
        DressRecord { texture: self.texture(&dress.texture), transform, piece: 0 }
    }
}

/// Whether a texture of the leaf may read coordinates in the shape's own frame.
fn needs_frame(leaf: &Leaf) -> bool {
    let others =
        leaf.rarities.iter().flat_map(|rarities| rarities.back.iter().chain(&rarities.palette));
    others.chain([&leaf.front]).any(|dress| !dress.uniform && dress.texture.reads_local_point())
}
