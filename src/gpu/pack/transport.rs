//! What the path tracer needs beyond the scene, for `shaders/path`.

use std::f64::consts::PI;

use glam::{Affine3A, DAffine3, DVec3, Vec2, Vec3};

use super::Packer;
use super::stage::TRANSPORT_ADDRESS;
use super::world::PackedWorld;
use crate::cpu::path::{self, Decision};
use crate::film::Harvest;
use crate::gpu::heap::{Word, float_word};
use crate::gpu::record::{Record, constants, record, tags};
use crate::scene::luminaires::{Cluster, Glow, LightTree, Luminaires, ProxyKind, SkyMap};
use crate::scene::photons::{Launch, Photon, PhotonMap, PhotonNode};
use crate::scene::{Flags, Transport, World};

/// A node of the photon map holds its first photon above so many bits of their number.
const PHOTON_COUNT_BITS: u32 = 4;

tags! { for ProxyKind { Ball, Cube, Triangle } }

constants! {
    TRANSPORT_ADDRESS = TRANSPORT_ADDRESS,
    DECISION_PIXEL = Decision::Pixel as u32,
    DECISION_BAND = Decision::Band as u32,
    DECISION_BOUNCE = Decision::Bounce as u32,
    DECISION_PICKS = Decision::Picks as u32,
    DECISION_ON_SOURCE = Decision::OnSource as u32,
    DECISION_ON_GLOW = Decision::OnGlow as u32,
    DECISION_MEDIUM = Decision::Medium as u32,
    DECISION_COUNT = Decision::COUNT,
    FEW_SOURCES = path::FEW_SOURCES,
    FIRST_ROULETTE_LEVEL = path::FIRST_ROULETTE_LEVEL,
    ROULETTE_THROUGHPUT = path::ROULETTE_THROUGHPUT as f32,
    LONG_PATH = path::LONG_PATH,
    SPECTRAL_BANDS = path::SPECTRAL_BANDS,
    MEDIUM_STEPS = path::MEDIUM_STEPS,
    LEAST_SCATTER_CHANCE = path::LEAST_SCATTER_CHANCE as f32,
    BURROW_STEPS = path::BURROW_STEPS,
    HARVEST_LIMIT = Harvest::LIMIT,
    CLUSTER_LEAST_COSINE = Cluster::LEAST_COSINE as f32,
    CLUSTER_LEAST_DISTANCE = Cluster::LEAST_DISTANCE as f32,
    SKY_MAP_ROWS = SkyMap::ROWS as u32,
    SKY_MAP_COLUMNS = SkyMap::COLUMNS as u32,
    PHOTON_MOST_TURNS = Launch::MOST_TURNS,
    PHOTON_LEAST_COSINE = PhotonMap::LEAST_COSINE as f32,
    PHOTON_COUNT_BITS = PHOTON_COUNT_BITS,
    PHOTON_COUNT_MASK = (1_u32 << PHOTON_COUNT_BITS) - 1,
    LEAF_NO_INDIRECT = Flags::NO_INDIRECT.bits(),
    LEAF_PHOTON_TARGET = Flags::PHOTON_TARGET.bits(),
    LEAF_PHOTON_PASS_THROUGH = Flags::PHOTON_PASS_THROUGH.bits(),
    LEAF_NO_PHOTON_COLLECTION = Flags::NO_PHOTON_COLLECTION.bits(),
}

record! {
    pub struct TransportRecord {
        max_level: u32,
        sky_share: f32,
        glows: u32,
        /// A sorted word for each: its address, a list of its glows' indices, and their number.
        glowing_leaves: u32,
        glowing_leaf_count: u32,
        glow_tree: u32,
        glow_count: u32,
        sky_map: u32,
        /// A sorted word for each light set: its address, its tree's nodes, and its tree's items.
        source_trees: u32,
        source_tree_count: u32,
        bounce_count: u32,
        brightness: f32,
        greying: f32,
        max_sample: f32,
        use_normal: bool,
        use_media: bool,
        fixed_place: Vec2,
        has_fixed_place: bool,
        photons: u32,
        photon_nodes: u32,
        photon_nodes_end: u32,
    }
}

record! {
    struct ClusterRecord {
        centre: Vec3,
        radius: f32,
        steady: f32,
        fading: f32,
    }
}

record! {
    struct GlowRecord {
        world_from_unit: Affine3A,
        /// Only its linear part counts.
        unit_from_world: Affine3A,
        kind: u32,
        /// The cube root of the factor by which the first map scales volumes.
        size: f32,
    }
}

record! {
    struct PhotonNodeRecord {
        low: Vec3,
        after: u32,
        high: Vec3,
        photons: u32,
    }
}

record! {
    struct PhotonRecord {
        point: Vec3,
        /// One over the square of the radius.
        sharpness: f32,
        /// The light at the middle of its disc.
        peak: Vec3,
        /// A signed byte for each axis.
        normal: u32,
    }
}

impl Packer {
    /// Completes a scene for `path_main`.
    pub fn transport(
        &mut self,
        world: &World,
        packed: &PackedWorld,
        transport: &Transport,
        photons: &PhotonMap,
        luminaires: &Luminaires,
    ) {
        if self.features.has("HAS_QUERIES") {
            self.refuse("paths over surfaces that call `visible` or `trace`");
        }
        let features = &mut self.features;
        let has_highlights = features.has("HAS_PHONG") || features.has("HAS_GLOSS");
        let switches = [
            ("HAS_INDIRECT_ONLY", transport.indirect_only),
            ("HAS_HIGHLIGHTS", has_highlights && !transport.indirect_only),
            ("HAS_SOURCES", !world.lights.is_empty()),
            ("HAS_SOURCE_TREES", world.lights.len() > 1),
            ("HAS_GLOWS", !luminaires.glows.is_empty()),
            (
                "HAS_GLOW_TREE",
                luminaires.glows.len() > 1
                    || luminaires.glows.iter().any(|glow| glow.face.is_some()),
            ),
            ("HAS_SKY_MAP", luminaires.sky.is_some()),
            ("HAS_AIMS", luminaires.sky.is_some() || !luminaires.glows.is_empty()),
        ];
        switches.into_iter().for_each(|(switch, used)| features.set(switch, used));

        let source_tree = |(&set, tree): (&u32, &LightTree)| {
            [set, self.light_tree(tree), self.heap.push_lanes(tree.items.iter().copied()), 0]
        };
        let source_trees: Vec<Word> =
            packed.light_sets.iter().zip(&luminaires.sources).map(source_tree).collect();
        let mut leaves: Vec<_> = luminaires.glows_of_leaf.iter().collect();
        leaves.sort();
        let glowing_leaf = |(&leaf, glows): (&u32, &Vec<u32>)| {
            [
                packed.leaf_address(world, leaf),
                self.heap.push_lanes(glows.iter().copied()),
                glows.len() as u32,
                0,
            ]
        };
        let glowing_leaves: Vec<Word> = leaves.into_iter().map(glowing_leaf).collect();
        let glows: Vec<_> = luminaires.glows.iter().map(|glow| self.glow(glow)).collect();
        let sky = luminaires.sky.iter().flat_map(|sky| sky.rings.iter().chain(&sky.cells));
        let bounces = &transport.bounces;
        let record = TransportRecord {
            max_level: transport.max_level,
            sky_share: luminaires.sky_share() as f32,
            glow_count: glows.len() as u32,
            glows: self.heap.push_all(glows),
            glowing_leaf_count: glowing_leaves.len() as u32,
            glowing_leaves: self.heap.extend(glowing_leaves),
            glow_tree: self.light_tree(&luminaires.glow_tree),
            sky_map: self.heap.push_floats(sky.copied()),
            source_tree_count: source_trees.len() as u32,
            source_trees: self.heap.extend(source_trees),
            bounce_count: bounces.count,
            brightness: bounces.brightness as f32,
            greying: bounces.greying as f32,
            max_sample: bounces.max_sample.map_or(Harvest::LIMIT, |most| most as f32),
            use_normal: bounces.use_normal,
            use_media: bounces.use_media,
            fixed_place: transport.fixed_place.unwrap_or_default().as_vec2(),
            has_fixed_place: transport.fixed_place.is_some(),
            ..self.photon_map(photons)
        };
        self.heap.set(TRANSPORT_ADDRESS, &record);
    }

    /// The tasks of `photons_main`.
    pub fn launches(
        &mut self,
        world: &World,
        packed: &PackedWorld,
        launches: &[Launch],
    ) -> Vec<[Word; 3]> {
        let filling = |index| packed.fillings.handle(world, index).unwrap_or(0);
        let mut insides = Vec::new();
        for light in &world.lights {
            let fillings = world.fillings_at(light.position);
            self.features
                .raise("INSIDES_CAPACITY", (fillings.len() as u32 + 2).next_power_of_two());
            let count = [fillings.len() as u32];
            insides.push(
                self.heap
                    .push_lanes(count.into_iter().chain(fillings.into_iter().rev().map(filling))),
            );
        }
        let task = |(index, launch): (u32, &Launch)| {
            let [x, y, z] = self.anchored(launch.ray.origin).to_array().map(f32::to_bits);
            [
                [x, y, z, packed.lights.address(launch.light)],
                float_word(launch.ray.direction.extend(launch.measure).as_vec4()),
                [filling(launch.filling), insides[launch.light as usize], index, 0],
            ]
        };
        (0..).zip(launches).map(task).collect()
    }

    fn light_tree(&mut self, tree: &LightTree) -> u32 {
        let anchor = self.anchor;
        self.heap.push_all(tree.nodes.iter().map(|cluster| ClusterRecord {
            centre: (cluster.centre - anchor).as_vec3(),
            radius: cluster.radius as f32,
            steady: cluster.steady as f32,
            fading: cluster.fading as f32,
        }))
    }

    fn glow(&mut self, Glow { proxy, .. }: &Glow) -> GlowRecord {
        let world_from_unit =
            DAffine3::from_mat3_translation(proxy.axes, proxy.centre - self.anchor);
        GlowRecord {
            world_from_unit: world_from_unit.as_affine3a(),
            unit_from_world: DAffine3::from_mat3(proxy.axes.inverse()).as_affine3a(),
            kind: self.tag(proxy.kind),
            size: proxy.axes.determinant().abs().cbrt() as f32,
        }
    }

    /// A record with nothing but the photons.
    fn photon_map(&mut self, map: &PhotonMap) -> TransportRecord {
        let anchor = self.anchor;
        let anchored = |point: DVec3| (point - anchor).as_vec3();
        let photon = |photon: &Photon| PhotonRecord {
            point: anchored(photon.point),
            sharpness: photon.radius.powi(-2) as f32,
            peak: (photon.power * 2.0 / (PI * photon.radius * photon.radius)).as_vec3(),
            normal: u32::from_le_bytes(
                photon.normal.extend(0.0).to_array().map(|axis| (127.0 * axis).round() as i8 as u8),
            ),
        };
        let photons = self.heap.push_all(map.photons.iter().map(photon));
        let first = self.heap.next();
        let node = |node: &PhotonNode| PhotonNodeRecord {
            low: anchored(node.bounds.min),
            after: first + node.after * PhotonNodeRecord::WORDS,
            high: anchored(node.bounds.max),
            photons: node.photons.start << PHOTON_COUNT_BITS | node.photons.len() as u32,
        };
        let photon_nodes = self.heap.push_all(map.nodes.iter().map(node));
        TransportRecord {
            photons,
            photon_nodes,
            photon_nodes_end: self.heap.next(),
            ..Default::default()
        }
    }
}
