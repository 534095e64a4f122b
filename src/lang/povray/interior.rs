//! `interior { }` and `media { }`.

use super::keyword::Keyword::*;
use super::parser::{Parser, Result};
use super::quality::Quality;
use super::value::declared;
use super::version;
use crate::scene::{self, Medium, MediumMethod, MediumSampling};

/// `caustics 1` in an interior means this power of the cosine.
const CAUSTICS_POWER: f64 = 45.0;
const MOST_SAMPLES: usize = 1 << 16;

impl Parser<'_> {
    /// Reads the braces after `interior`, which edit `base`.
    pub fn interior(&mut self, base: scene::Interior) -> Result<scene::Interior> {
        self.open()?;
        let mut interior = declared!(self, Interior)?.map_or(base, |declared| (*declared).clone());
        while let Some(keyword) = self.peek_keyword()? {
            match keyword {
                Ior => interior.ior = self.after(Self::float)?,
                Caustics => interior.caustics = CAUSTICS_POWER * self.after(Self::float)?,
                Refraction => interior.refraction = self.after(Self::float)?,
                Dispersion => interior.dispersion = self.after(Self::float)?,
                DispersionSamples => {
                    interior.dispersion_samples = self.sample_count(2, "`dispersion_samples`")?
                }
                FadeDistance => interior.fade_distance = self.after(Self::float)?,
                FadePower => interior.fade_power = self.after(Self::float)?,
                FadeColor => interior.fade_colour = self.after(Self::rgb)?,
                Media => interior.media.push(self.after(Self::medium)?),
                _ => break,
            }
        }
        if self.builder.quality < Quality::FULL {
            interior.media.clear();
        }
        self.close()?;
        Ok(interior)
    }

    /// Reads the braces after `media`.
    pub fn medium(&mut self) -> Result<Medium> {
        self.open()?;
        let mut medium = declared!(self, Medium)?
            .map_or_else(|| self.default_medium(), |declared| (*declared).clone());
        while let Some(keyword) = self.peek_keyword()? {
            let sampling = &mut medium.sampling;
            match keyword {
                Emission => medium.emission = self.after(Self::rgb)?,
                Absorption => medium.absorption = self.after(Self::rgb)?,
                Scattering => {
                    self.after(|parser| parser.braced(|parser| parser.scattering(&mut medium)))?
                }
                Density => medium.densities.push(self.after(Self::density)?),
                Method => {
                    let number =
                        self.after(|parser| parser.int_in(1..=3, "the `method` of a medium"))?;
                    sampling.method =
                        [MediumMethod::Random, MediumMethod::Even, MediumMethod::Adaptive]
                            [number - 1];
                }
                Intervals => sampling.intervals = self.sample_count(1, "`intervals`")?,
                Samples => {
                    sampling.samples = self.sample_count(1, "`samples`")?;
                    // The upper count, like `confidence` and `variance`, only adds random samples where there is noise.
                    self.comma()?;
                    self.float_or(0.0)?;
                }
                Confidence | Variance => drop(self.after(Self::float)?),
                Ratio => sampling.ratio = self.after(Self::float)?,
                Jitter => sampling.jitter = self.after(Self::float)?,
                AaLevel => sampling.refine_levels = self.sample_count(1, "`aa_level`")?,
                AaThreshold => sampling.refine_threshold = self.after(Self::float)?,
                Collect => {
                    if !self.after(Self::flag)? && self.builder.scene.indirect.media_photons {
                        self.warn("`collect off` is ignored in a medium: photons light all media that scatter");
                    }
                }
                _ => match self.transformation()? {
                    Some(transform) => medium.transform(&transform),
                    None => break,
                },
            }
        }
        medium.sampling.unbiased = self.follows_3_8();
        self.close()?;
        Ok(medium)
    }

    fn default_medium(&self) -> Medium {
        let medium = Medium::default();
        if self.version >= version::Version::V3_5 {
            return medium;
        }
        Medium {
            sampling: MediumSampling {
                method: MediumMethod::Random,
                intervals: 10,
                samples: 1,
                ..medium.sampling
            },
            ..medium
        }
    }

    fn scattering(&mut self, medium: &mut Medium) -> Result<()> {
        use scene::Phase::*;
        let kind = self.then_comma(|parser| parser.int_in(1..=5, "the type of scattering"))?;
        medium.phase = [Isotropic, MieHazy, MieMurky, Rayleigh, HenyeyGreenstein(0.0)][kind - 1];
        medium.scattering = self.rgb()?;
        loop {
            match (self.peek_keyword()?, &mut medium.phase) {
                (Some(Extinction), _) => medium.extinction = self.after(Self::float)?,
                (Some(Eccentricity), HenyeyGreenstein(eccentricity)) => {
                    *eccentricity = self.after(Self::float)?
                }
                (Some(Eccentricity), _) => {
                    self.after(Self::float)?;
                    self.warn("`eccentricity` acts only on scattering of type 5");
                }
                _ => return Ok(()),
            }
        }
    }

    /// Moves past a keyword and reads the count after it.
    pub fn sample_count(&mut self, least: usize, what: &str) -> Result<u32> {
        self.skip();
        Ok(self.int_in(least..=MOST_SAMPLES, what)? as u32)
    }
}
