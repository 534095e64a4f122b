//! `global_settings { }`.
//!
//! Indirect light is found by tracing paths, so most settings that tune POV-Ray's caches of samples and photons have
//! nothing to act on. They are read and dropped; those that change the light itself, or set the effort, are kept.

use super::keyword::Keyword::*;
use super::parser::{Parser, Result};
use super::token::Token;
use crate::pattern::noise::Generator;
use crate::picture::Transfer;
use crate::scene::{PhotonDensity, Rules};

const MOST_TRACE_LEVELS: i32 = 256;
const MOST_BOUNCES: usize = 20;

impl Parser<'_> {
    /// Reads the inside of `global_settings { }`.
    pub fn global_settings(&mut self) -> Result<()> {
        while let Some(keyword) = self.peek_keyword()? {
            match keyword {
                AdcBailout => self.builder.scene.rules.bailout = self.after(Self::float)?,
                AmbientLight => self.builder.scene.rules.ambient_light = self.after(Self::rgb)?,
                IridWavelength => self.builder.scene.rules.wavelengths = self.after(Self::rgb)?,
                AssumedGamma => self.after(Self::assumed_gamma)?,
                MaxTraceLevel => self.after(Self::max_trace_level)?,
                MaxIntersections => drop(self.after(Self::float)?),
                NumberOfWaves => {
                    self.builder.scene.rules.noise.wave_count =
                        self.sample_count(1, "`number_of_waves`")?
                }
                NoiseGenerator => {
                    let number = self.after(|parser| parser.int_in(1..=3, "`noise_generator`"))?;
                    self.builder.noise_generator = Generator::from_number(number as u32);
                    self.builder.noise.set_generator(self.noise_generator());
                }
                Charset => {
                    self.skip();
                    self.unicode = match self.peek_keyword()? {
                        Some(Ascii) => self.taken(false),
                        Some(Utf8 | Sys) => self.taken(true),
                        _ => return Err(self.unexpected("`ascii`, `utf8` or `sys`")),
                    };
                }
                HfGray16 => {
                    if self.after(Self::flag)? {
                        self.warn("`hf_gray_16` is ignored, as it is in POV-Ray 3.7");
                    }
                }
                MmPerUnit => self.builder.mm_per_unit = self.after(Self::float)?,
                Radiosity => self.after(|parser| parser.braced(Self::radiosity))?,
                Photons => self.after(|parser| parser.braced(Self::photon_settings))?,
                Subsurface => self.after(|parser| parser.braced(Self::subsurface_settings))?,
                _ => break,
            }
        }
        Ok(())
    }

    /// Reads a gamma, or the name of a curve.
    pub fn transfer(&mut self) -> Result<Transfer> {
        Ok(match self.peek_keyword()? {
            Some(Srgb) => self.taken(Transfer::Srgb),
            Some(Bt709) => self.taken(Transfer::BT_709),
            Some(Bt2020) => self.taken(Transfer::BT_2020),
            _ => match self.float()? {
                power if power > 0.0 && power.is_finite() => Transfer::Power(power),
                _ => return Err(self.error("a gamma must be positive")),
            },
        })
    }

    /// Only the first in a scene counts.
    fn assumed_gamma(&mut self) -> Result<()> {
        let gamma = match self.transfer()? {
            Transfer::Power(1.0) => Transfer::Linear,
            curve => curve,
        };
        if *self.builder.gamma.get_or_insert(gamma) != gamma {
            self.warn("`assumed_gamma` was set before, and keeps that value");
        }
        Ok(())
    }

    /// Reads the number after `max_trace_level`.
    pub fn max_trace_level(&mut self) -> Result<()> {
        let level = self.int()?;
        if level > MOST_TRACE_LEVELS {
            self.warn(format!("`max_trace_level` is limited to {MOST_TRACE_LEVELS}"));
        }
        let rules = &mut self.builder.scene.rules;
        rules.max_level = level.clamp(1, MOST_TRACE_LEVELS) as u32;
        rules.max_level_raised = rules.max_level > Rules::default().max_level;
        Ok(())
    }

    fn radiosity(&mut self) -> Result<()> {
        let mut bounces = self.builder.scene.indirect.diffuse.unwrap_or_default();
        let (mut count, mut error_bound) = (35.0, 1.8);
        while let Some(keyword) = self.peek_keyword()? {
            match keyword {
                Brightness => bounces.brightness = self.after(Self::float)?,
                GrayThreshold | GreyThreshold => bounces.greying = self.after(Self::float)?,
                MaxSample => {
                    bounces.max_sample = Some(self.after(Self::float)?).filter(|&limit| limit > 0.0)
                }
                RecursionLimit => {
                    bounces.count = self
                        .after(|parser| parser.int_in(1..=MOST_BOUNCES, "`recursion_limit`"))?
                        as u32;
                }
                Brilliance => bounces.use_brilliance = self.after(Self::flag)?,
                Normal => bounces.use_normal = self.after(Self::flag)?,
                Media => bounces.use_media = self.after(Self::flag)?,
                Count => {
                    count = self.after(Self::float)?;
                    self.eat(Token::Comma)?;
                    self.float_or(0.0)?;
                }
                ErrorBound => error_bound = self.after(Self::float)?,
                AdcBailout | AlwaysSample | LowErrorFactor | MaximumReuse | MinimumReuse
                | NearestCount | PretraceEnd | PretraceStart | Subsurface => self.drop_numbers()?,
                LoadFile | SaveFile => self.drop_cache_file()?,
                _ => break,
            }
        }
        let indirect = &mut self.builder.scene.indirect;
        indirect.diffuse = Some(bounces);
        // Of several blocks, the most careful counts.
        let quality = (count / error_bound).max(indirect.gathering_quality.unwrap_or(0.0));
        indirect.gathering_quality = Some(quality);
        Ok(())
    }

    fn photon_settings(&mut self) -> Result<()> {
        while let Some(keyword) = self.peek_keyword()? {
            match keyword {
                Count => {
                    self.builder.scene.indirect.photon_density =
                        Some(PhotonDensity::Count(self.after(Self::float)?))
                }
                Spacing => {
                    self.builder.scene.indirect.photon_density =
                        Some(PhotonDensity::Spacing(self.after(Self::float)?))
                }
                MaxTraceLevel => {
                    self.builder.scene.indirect.photon_max_level =
                        Some(self.after(Self::float)? as u32)
                }
                AdcBailout | Autostop | ExpandThresholds | Gather | Jitter | Radius => {
                    self.drop_numbers()?;
                }
                Media => {
                    // The most photons that a ray leaves in a medium, and a factor on their spacing.
                    self.builder.scene.indirect.media_photons = self.after(Self::float)? >= 1.0;
                    self.eat(Token::Comma)?;
                    self.float_or(1.0)?;
                }
                LoadFile | SaveFile => self.drop_cache_file()?,
                _ => break,
            }
        }
        self.builder.scene.indirect.photons = true;
        Ok(())
    }

    fn subsurface_settings(&mut self) -> Result<()> {
        while let Some(Samples | Radiosity) = self.peek_keyword()? {
            self.drop_numbers()?;
        }
        self.builder.subsurface = true;
        Ok(())
    }

    /// Moves past a keyword and the numbers after it, any of which may be left out between commas.
    fn drop_numbers(&mut self) -> Result<()> {
        self.skip();
        while self.at_number()? || self.eat(Token::Comma)? {
            self.float_or(0.0)?;
        }
        Ok(())
    }

    fn drop_cache_file(&mut self) -> Result<()> {
        self.after(Self::file_name)?;
        self.warn(
            "indirect light is always computed afresh: `load_file` and `save_file` are ignored",
        );
        Ok(())
    }
}
