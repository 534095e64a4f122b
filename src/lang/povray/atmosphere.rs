//! `fog { }`, `rainbow { }` and `sky_sphere { }`.

use glam::{DAffine3, DVec3};

use super::keyword::Keyword::*;
use super::parser::{Parser, Result};
use super::value::declared;
use crate::pattern::noise;
use crate::scene::{self, BlendMap, FogTurbulence, GroundFog};

/// A fog as the scene describes it: it keeps the settings of a kind that it does not use.
#[derive(Clone)]
pub struct FogDraft {
    colour: scene::Rgbft,
    distance: f64,
    is_ground: bool,
    ground: GroundFog,
    turbulence: FogTurbulence,
}

impl std::default::Default for FogDraft {
    fn default() -> Self {
        FogDraft {
            colour: scene::Rgbft::BLACK,
            distance: 0.0,
            is_ground: false,
            ground: GroundFog { up: DVec3::Y, offset: 0.0, altitude: 0.0 },
            turbulence: FogTurbulence {
                scale: DVec3::ZERO,
                depth: 0.5,
                octaves: 6,
                lambda: 2.0,
                omega: 0.5,
            },
        }
    }
}

impl FogDraft {
    /// Whether it is a ground fog that does not say how fast it thins out.
    pub fn lacks_altitude(&self) -> bool {
        self.is_ground && self.ground.altitude == 0.0
    }

    /// The fog for the scene; a distance of 0 switches it off.
    pub fn finish(self) -> Option<scene::Fog> {
        /// Heights are divided by the altitude, so a fog with none gets a top this sharp.
        const LEAST_ALTITUDE: f64 = 1e-6;
        let GroundFog { up, offset, altitude } = self.ground;
        let altitude = if altitude == 0.0 { LEAST_ALTITUDE } else { altitude };
        (self.distance != 0.0).then_some(scene::Fog {
            colour: self.colour,
            distance: self.distance,
            ground: self.is_ground.then_some(GroundFog {
                up: up.normalize_or(DVec3::Y),
                offset,
                altitude,
            }),
            turbulence: (self.turbulence.scale != DVec3::ZERO).then_some(self.turbulence),
        })
    }
}

/// The pigments of a sky, the last in front.
#[derive(Clone)]
pub struct SkyDraft {
    pigments: Vec<scene::Pigment>,
    emission: DVec3,
    /// Moves all the pigments, wherever it stands among them.
    transform: DAffine3,
}

impl SkyDraft {
    /// Paints the scene's sky.
    pub fn finish(mut self, sky: &mut scene::Sky) {
        self.pigments.iter_mut().for_each(|pigment| pigment.transform(&self.transform));
        (sky.pigments, sky.emission) = (self.pigments, self.emission);
    }
}

impl Parser<'_> {
    /// Reads the braces after `fog`.
    pub fn fog(&mut self) -> Result<FogDraft> {
        self.open()?;
        let mut fog =
            declared!(self, Fog)?.map_or_else(FogDraft::default, |declared| (*declared).clone());
        loop {
            match self.peek_keyword()? {
                Some(FogType) => fog.is_ground = self.after(Self::int)? == 2,
                Some(Distance) => fog.distance = self.after(Self::float)?,
                Some(FogOffset) => fog.ground.offset = self.after(Self::float)?,
                Some(FogAlt) => fog.ground.altitude = self.after(Self::float)?,
                Some(Up) => fog.ground.up = self.after(Self::vector)?,
                Some(Turbulence) => fog.turbulence.scale = self.after(Self::vector)?,
                Some(TurbDepth) => fog.turbulence.depth = self.after(Self::float)?,
                Some(Lambda) => fog.turbulence.lambda = self.after(Self::float)?,
                Some(Omega) => fog.turbulence.omega = self.after(Self::float)?,
                Some(Octaves) => fog.turbulence.octaves = self.after(Self::octave_count)?,
                _ if self.at_colour_word()? => fog.colour = self.colour()?,
                // The oldest scenes give the distance without a keyword.
                _ if self.at_number()? => fog.distance = self.float()?,
                _ => match self.transformation()? {
                    Some(transform) => fog.ground.up = transform.transform_vector3(fog.ground.up),
                    None => break,
                },
            }
        }
        self.close()?;
        Ok(fog)
    }

    /// Reads a number of octaves, and brings it into range.
    pub fn octave_count(&mut self) -> Result<u32> {
        Ok((self.int()?.max(1) as u32).min(noise::Octaves::MAX_COUNT))
    }

    /// Reads the braces after `rainbow`.
    pub fn rainbow(&mut self) -> Result<scene::Rainbow> {
        let start = self.span();
        let angle = |parser: &mut Self| parser.float().map(f64::to_radians);
        self.open()?;
        let declared = declared!(self, Rainbow)?;
        let (mut coloured, mut fades) = (declared.is_some(), declared.is_some());
        let mut rainbow = declared.map_or_else(plain_rainbow, |declared| (*declared).clone());
        while let Some(keyword) = self.peek_keyword()? {
            match keyword {
                Direction => rainbow.direction = self.after(Self::vector)?.normalize_or_zero(),
                Up => rainbow.up = self.after(Self::vector)?.normalize_or_zero(),
                Angle => rainbow.angle = self.after(angle)?,
                Width => rainbow.width = self.after(angle)?,
                ArcAngle => rainbow.arc_angle = self.after(angle)?,
                FalloffAngle => (rainbow.falloff_angle, fades) = (self.after(angle)?, true),
                Distance => rainbow.distance = self.after(Self::float)?,
                Jitter => rainbow.jitter = self.after(Self::float)?,
                ColorMap => {
                    (rainbow.colours, coloured) = (self.after(Self::colour_map)?.entries, true)
                }
                _ => break,
            }
        }
        self.close()?;
        if !fades || rainbow.falloff_angle > rainbow.arc_angle {
            rainbow.falloff_angle = rainbow.arc_angle;
        }
        rainbow.up = rainbow
            .up
            .reject_from_normalized(rainbow.direction.normalize_or(DVec3::Z))
            .normalize_or_zero();
        if !coloured || rainbow.direction == DVec3::ZERO || rainbow.up == DVec3::ZERO {
            return Err(self.error_since(
                start,
                "a rainbow needs a `color_map`, and a `direction` that is not along `up`",
            ));
        }
        Ok(rainbow)
    }

    /// Reads the braces after `sky_sphere`.
    pub fn sky_sphere(&mut self) -> Result<SkyDraft> {
        self.open()?;
        let empty = || SkyDraft {
            pigments: Vec::new(),
            emission: DVec3::ONE,
            transform: DAffine3::IDENTITY,
        };
        let mut sky = declared!(self, Sky)?.map_or_else(empty, |declared| (*declared).clone());
        loop {
            match self.peek_keyword()? {
                Some(Pigment) => sky.pigments.push(self.after(Self::density)?),
                Some(Emission) => sky.emission = self.after(Self::rgb)?,
                _ => match self.transformation()? {
                    Some(transform) => sky.transform = transform * sky.transform,
                    None => break,
                },
            }
        }
        self.close()?;
        Ok(sky)
    }
}

fn plain_rainbow() -> scene::Rainbow {
    scene::Rainbow {
        direction: DVec3::ZERO,
        up: DVec3::Y,
        angle: 0.0,
        width: 0.0,
        distance: scene::Rules::default().max_distance,
        jitter: 0.0,
        arc_angle: std::f64::consts::TAU,
        falloff_angle: std::f64::consts::TAU,
        colours: BlendMap::list([scene::Rgbft::CLEAR]),
    }
}
