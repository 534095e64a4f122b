//! What the path tracer needs beyond the scene, for `shaders/path`.

use glam::{Affine3A, DAffine3, DVec3, Vec2, Vec3};

use super::Packer;
use super::heap::Word;
use super::photons::PackedPhotonMaps;
use super::scene::TRANSPORT_ADDRESS;
use super::world::PackedWorld;
use crate::film::SampleSums;
use crate::gpu::wgsl::Feature;
use crate::gpu::wgsl::record::{constants, record, tags};
use crate::lights::path::Decision;
use crate::lights::{
    Cluster, Emitter, LightTree, Luminaires, Proxy, ProxyKind, SkyMap, Skylight, Transport, path,
};
use crate::scene::{Flags, Ground};
use crate::world::{Primitive, World};

tags! { for ProxyKind { Ball, Cube, Triangle } }

constants! {
    TRANSPORT_ADDRESS = TRANSPORT_ADDRESS,
    DECISION_PIXEL = Decision::Pixel as u32,
    DECISION_BAND = Decision::Band as u32,
    DECISION_BOUNCE = Decision::Bounce as u32,
    DECISION_PICKS = Decision::Picks as u32,
    DECISION_ON_SOURCE = Decision::OnSource as u32,
    DECISION_ON_EMITTER = Decision::OnEmitter as u32,
    DECISION_MEDIUM = Decision::Medium as u32,
    DECISION_AMBIENT = Decision::Ambient as u32,
    DECISION_GROUND = Decision::Ground as u32,
    DECISION_PHOTON = Decision::Photon as u32,
    DECISION_COUNT = Decision::COUNT,
    FEW_SOURCES = path::FEW_SOURCES,
    FIRST_ROULETTE_LEVEL = path::FIRST_ROULETTE_LEVEL,
    ROULETTE_THROUGHPUT = path::ROULETTE_THROUGHPUT as f32,
    LONG_PATH = path::LONG_PATH,
    SPECTRAL_BANDS = path::SPECTRAL_BANDS,
    MEDIUM_STEPS = path::MEDIUM_STEPS,
    LEAST_SCATTER_PROBABILITY = path::LEAST_SCATTER_PROBABILITY as f32,
    SUBSURFACE_STEPS = path::SUBSURFACE_STEPS,
    GROUND_RAYS = path::GROUND_RAYS,
    GROUND_CLEARANCE = path::GROUND_CLEARANCE as f32,
    ENDLESS_SUBSURFACE_GAIN = path::ENDLESS_SUBSURFACE_GAIN as f32,
    SAMPLE_LIMIT = SampleSums::LIMIT,
    PROXY_MOST_SHARPNESS = Proxy::MOST_SHARPNESS as f32,
    CLUSTER_LEAST_COSINE = Cluster::LEAST_COSINE as f32,
    CLUSTER_LEAST_DISTANCE = Cluster::LEAST_DISTANCE as f32,
    SKYLIGHT_WIDEST_CONE_SINE = Skylight::WIDEST_CONE_SINE as f32,
    SKY_MAP_ROWS = SkyMap::ROWS as u32,
    SKY_MAP_COLUMNS = SkyMap::COLUMNS as u32,
    PRIMITIVE_PHOTON_TARGET = Flags::PHOTON_TARGET.bits(),
    PRIMITIVE_PHOTON_PASS_THROUGH = Flags::PHOTON_PASS_THROUGH.bits(),
    PRIMITIVE_NO_PHOTON_COLLECTION = Flags::NO_PHOTON_COLLECTION.bits(),
}

record! {
    pub struct TransportRecord {
        max_level: u32,
        sky_fraction: f32,
        emitters: u32,
        /// A sorted word for each emissive primitive: its address, a list of its emitters' indices, and their number.
        emissive_primitives: u32,
        emissive_primitive_count: u32,
        emitter_tree: u32,
        emitter_count: u32,
        sky_map: u32,
        /// A sorted word for each light set: its address, its tree's nodes, and its tree's items.
        source_trees: u32,
        source_tree_count: u32,
        bounce_count: u32,
        lit_bounces: u32,
        brightness: f32,
        greying: f32,
        max_sample: f32,
        use_normal: bool,
        use_brilliance: bool,
        use_media: bool,
        fixed_place: Vec2,
        has_fixed_place: bool,
        surface_photons: u32,
        media_photons: u32,
        /// See [`crate::scene::Illumination`].
        hidden: u32,
        reach: f32,
        sky_is_light: bool,
        ground_up: Vec3,
        ground_height: f32,
        skylight_irradiance: f32,
        skylight_map: u32,
        objects_centre: Vec3,
        objects_radius: f32,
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
    struct EmitterRecord {
        world_from_unit: Affine3A,
        /// Only its linear part counts.
        unit_from_world: Affine3A,
        kind: u32,
        /// The cube root of the factor by which the first map scales volumes.
        size: f32,
    }
}

impl Packer {
    /// Completes a scene for `path_main`.
    pub fn transport(
        &mut self,
        world: &World,
        packed: &PackedWorld,
        transport: &Transport,
        photons: &PackedPhotonMaps,
        luminaires: &Luminaires,
    ) {
        let (features, illumination) = (&mut self.features, &transport.illumination);
        let is_hidden = |primitive: &Primitive| primitive.flags.intersects(illumination.hidden());
        features.enable_if(Feature::HiddenPrimitives, world.primitives.iter().any(is_hidden));
        // The exit of a subsurface walk is a BSDF with Fresnel's law.
        features.enable_if(
            Feature::FinishFresnel,
            transport.indirect_only && features.has(Feature::Subsurface),
        );
        let has_highlights = features.has(Feature::Phong) || features.has(Feature::Gloss);
        let switches = [
            (Feature::IndirectOnly, transport.indirect_only),
            (Feature::Highlights, has_highlights && !transport.indirect_only),
            (Feature::AmbientLight, illumination.ambient),
            (Feature::Ground, illumination.ground.is_some()),
            (Feature::SkylightMap, luminaires.skylight.map.is_some()),
            (Feature::Sources, !world.lights.is_empty()),
            (Feature::SourceTrees, world.lights.len() > 1),
            (Feature::Emitters, !luminaires.emitters.is_empty()),
            (
                Feature::EmitterTree,
                luminaires.emitters.len() > 1
                    || luminaires.emitters.iter().any(|emitter| emitter.face.is_some()),
            ),
            (Feature::SkyMap, luminaires.sky.is_some()),
            (Feature::EmitterSampling, luminaires.can_be_hit()),
        ];
        switches.into_iter().for_each(|(switch, used)| features.set(switch, used));

        let source_tree = |(&set, tree): (&u32, &LightTree)| {
            [set, self.light_tree(tree), self.heap.push_lanes(tree.items.iter().copied()), 0]
        };
        let source_trees: Vec<Word> =
            packed.light_sets.iter().zip(&luminaires.sources).map(source_tree).collect();
        let mut primitives: Vec<_> = luminaires.emitters_of_primitive.iter().collect();
        primitives.sort();
        let emissive_primitive = |(&primitive, emitters): (&u32, &Vec<u32>)| {
            [
                packed.primitive_address(world, primitive),
                self.heap.push_lanes(emitters.iter().copied()),
                emitters.len() as u32,
                0,
            ]
        };
        let emissive_primitives: Vec<Word> =
            primitives.into_iter().map(emissive_primitive).collect();
        let emitters: Vec<_> =
            luminaires.emitters.iter().map(|emitter| self.emitter(emitter)).collect();
        let ground = illumination.ground.unwrap_or(Ground { up: DVec3::Y, height: 0.0 });
        let bounces = &transport.bounces;
        let record = TransportRecord {
            max_level: transport.max_level,
            sky_fraction: luminaires.sky_fraction() as f32,
            emitter_count: emitters.len() as u32,
            emitters: self.heap.push_all(emitters),
            emissive_primitive_count: emissive_primitives.len() as u32,
            emissive_primitives: self.heap.extend(emissive_primitives),
            emitter_tree: self.light_tree(&luminaires.emitter_tree),
            sky_map: self.sky_map(luminaires.sky.as_ref()),
            source_tree_count: source_trees.len() as u32,
            source_trees: self.heap.extend(source_trees),
            bounce_count: bounces.count,
            lit_bounces: transport.lit_bounces,
            brightness: bounces.brightness as f32,
            greying: bounces.greying as f32,
            max_sample: bounces.max_sample.map_or(SampleSums::LIMIT, |most| most as f32),
            use_normal: bounces.use_normal,
            use_brilliance: bounces.use_brilliance,
            use_media: bounces.use_media,
            fixed_place: transport.fixed_place.unwrap_or_default().as_vec2(),
            has_fixed_place: transport.fixed_place.is_some(),
            hidden: illumination.hidden().bits(),
            reach: illumination.reach.map_or(f32::MAX, |reach| reach as f32),
            sky_is_light: illumination.sky_is_light(),
            ground_up: ground.up.as_vec3(),
            ground_height: (ground.height - self.anchor.dot(ground.up)) as f32,
            objects_centre: self.anchored(luminaires.skylight.objects.0),
            objects_radius: luminaires.skylight.objects.1.min(1e30) as f32,
            skylight_irradiance: luminaires.skylight.irradiance as f32,
            skylight_map: self.sky_map(luminaires.skylight.map.as_ref()),
            surface_photons: self.photon_map(&photons.surfaces),
            media_photons: self.photon_map(&photons.media),
        };
        self.heap.set(TRANSPORT_ADDRESS, &record);
    }

    fn sky_map(&mut self, map: Option<&SkyMap>) -> u32 {
        self.heap
            .push_floats(map.iter().flat_map(|map| map.rings.iter().chain(&map.cells)).copied())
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

    fn emitter(&mut self, Emitter { proxy, .. }: &Emitter) -> EmitterRecord {
        let world_from_unit =
            DAffine3::from_mat3_translation(proxy.axes, proxy.centre - self.anchor);
        EmitterRecord {
            world_from_unit: world_from_unit.as_affine3a(),
            unit_from_world: DAffine3::from_mat3(proxy.axes.inverse()).as_affine3a(),
            kind: self.tag(proxy.kind),
            size: proxy.axes.determinant().abs().cbrt() as f32,
        }
    }
}
