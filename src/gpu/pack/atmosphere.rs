//! The sky and the air, for `shaders/lights/sky.wgsl` and `shaders/shading/air.wgsl`.

use glam::Vec3;

use super::Packer;
use super::function::BACKDROP;
use crate::gpu::wgsl::Feature;
use crate::gpu::wgsl::record::{record, tags};
use crate::scene::{Atmosphere, Fog, Rainbow, Sky, SkyBlend};

tags! { for SkyBlend { Layered, ByChannel, Cutout } }

record! {
    struct SkyRecord {
        rgb: Vec3,
        blend: u32,
        filtered: f32,
        transmit: f32,
        alpha: bool,
        function: u32,
        emission: Vec3,
        /// The one in front comes first.
        pigments: u32,
        pigment_count: u32,
    }
}

record! {
    struct AirRecord {
        fogs: u32,
        fog_count: u32,
        rainbows: u32,
        rainbow_count: u32,
        haze_colour: Vec3,
        haze_factor: f32,
        haze_start: f32,
    }
}

record! {
    struct FogRecord {
        rgb: Vec3,
        distance: f32,
        filtered: f32,
        transmit: f32,
        ground: bool,
        turbulence: u32,
        /// `point · up − offset` is the height in units of the fog's altitude.
        up: Vec3,
        offset: f32,
        turbulence_scale: Vec3,
        turbulence_depth: f32,
    }
}

record! {
    struct RainbowRecord {
        direction: Vec3,
        angle: f32,
        up: Vec3,
        width: f32,
        distance: f32,
        jitter: f32,
        arc_angle: f32,
        falloff_angle: f32,
        stops: u32,
        stop_count: u32,
    }
}

record! {
    struct RainbowStop {
        rgb: Vec3,
        place: f32,
        filtered: f32,
        transmit: f32,
    }
}

impl Packer {
    pub(super) fn sky(&mut self, sky: &Sky, alpha: bool) -> u32 {
        self.features.enable_if(Feature::SkyFunction, sky.function.is_some());
        self.features.enable_if(Feature::SkyPigments, !sky.pigments.is_empty());
        let pigments: Vec<_> =
            sky.pigments.iter().rev().map(|pigment| self.sky_pigment(pigment)).collect();
        let record = SkyRecord {
            rgb: sky.background.rgb.as_vec3(),
            blend: self.tag(sky.blend),
            filtered: sky.background.filter as f32,
            transmit: sky.background.transmit as f32,
            alpha,
            function: sky
                .function
                .as_ref()
                .map_or(0, |function| self.function(&BACKDROP, function)),
            emission: sky.emission.as_vec3(),
            pigment_count: pigments.len() as u32,
            pigments: self.heap.push_lanes(pigments),
        };
        self.heap.push(&record)
    }

    pub(super) fn air(&mut self, air: &Atmosphere) -> u32 {
        let fogs: Vec<_> =
            air.fogs.iter().filter(|fog| fog.distance != 0.0).map(|fog| self.fog(fog)).collect();
        let rainbows: Vec<_> = air.rainbows.iter().map(|rainbow| self.rainbow(rainbow)).collect();
        self.features.enable_if(Feature::Fog, !fogs.is_empty());
        self.features.enable_if(Feature::Rainbows, !rainbows.is_empty());
        self.features.enable_if(Feature::SceneMedia, !air.media.is_empty());
        self.features.enable_if(Feature::Haze, air.haze.is_some());
        let record = AirRecord {
            fog_count: fogs.len() as u32,
            fogs: self.heap.push_all(fogs),
            rainbow_count: rainbows.len() as u32,
            rainbows: self.heap.push_all(rainbows),
            haze_colour: air.haze.map_or(Vec3::ZERO, |haze| haze.colour.as_vec3()),
            haze_factor: air.haze.map_or(1.0, |haze| haze.factor as f32),
            haze_start: air.haze.map_or(0.0, |haze| haze.start as f32),
        };
        self.heap.push(&record)
    }

    fn fog(&mut self, fog: &Fog) -> FogRecord {
        let mut record = FogRecord {
            rgb: fog.colour.rgb.as_vec3(),
            distance: fog.distance as f32,
            filtered: fog.colour.filter as f32,
            transmit: fog.colour.transmit as f32,
            ground: self.features.enable_if(Feature::GroundFog, fog.ground.is_some()),
            ..FogRecord::default()
        };
        if let Some(ground) = fog.ground {
            record.up = (ground.up / ground.altitude).as_vec3();
            record.offset = ((ground.offset - self.anchor.dot(ground.up)) / ground.altitude) as f32;
        }
        if let Some(turbulence) = &fog.turbulence {
            self.features.enable(Feature::FogTurbulence);
            record.turbulence =
                self.turbulence(turbulence.octaves(), self.world_origin() * turbulence.scale);
            record.turbulence_scale = turbulence.scale.as_vec3();
            record.turbulence_depth = turbulence.depth as f32;
        }
        record
    }

    fn rainbow(&mut self, rainbow: &Rainbow) -> RainbowRecord {
        let stops = rainbow.colours.entries().iter().map(|(place, colour)| RainbowStop {
            rgb: colour.rgb.as_vec3(),
            place: *place as f32,
            filtered: colour.filter as f32,
            transmit: colour.transmit as f32,
        });
        RainbowRecord {
            direction: rainbow.direction.as_vec3(),
            angle: rainbow.angle as f32,
            up: rainbow.up.reject_from(rainbow.direction).normalize_or_zero().as_vec3(),
            width: rainbow.width as f32,
            distance: rainbow.distance as f32,
            jitter: rainbow.jitter as f32,
            arc_angle: rainbow.arc_angle as f32,
            falloff_angle: rainbow.falloff_angle as f32,
            stop_count: stops.len() as u32,
            stops: self.heap.push_all(stops),
        }
    }
}
