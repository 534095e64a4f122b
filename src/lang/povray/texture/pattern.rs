//! The pattern keywords and their modifiers, which pigments, normals, densities and textures share.

use std::sync::Arc;

use glam::{DVec3, UVec3};

use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::parser::{Parser, Result};

use crate::pattern::density::VoxelFilter;
use crate::pattern::fractal::{Colouring, Formula, Fractal};
use crate::pattern::pavement::{Corner, Pavement};
use crate::pattern::smooth::Quilt;
use crate::pattern::tiling::Tiling;
use crate::pattern::wave::Wave;
use crate::pattern::{Generator, block, crackle};
use crate::scene::Pattern;
use crate::scene::material::pattern::{Kind, Rescale, Slope};
use crate::scene::material::warp::Warp;
use crate::world::solid_of;

/// Reads one entry of a block pattern's list, if one stands here.
pub type ListEntry<'s, T> = fn(&mut Parser<'s>) -> Result<Option<T>>;

/// A pattern that has just been named.
pub struct NamedPattern<T> {
    pub keyword: Keyword,
    /// How many entries it chooses from, if it is a block pattern; otherwise 0.
    pub block_count: usize,
    /// The entries that were given for them, which may be too few.
    pub list: Vec<T>,
}

fn block_count(kind: &Kind) -> usize {
    match kind {
        Kind::Checker | Kind::Brick(_) | Kind::Object(_) => 2,
        Kind::Hexagon => 3,
        Kind::Square => 4,
        Kind::Triangular | Kind::Cubic => 6,
        _ => 0,
    }
}

/// The kinds whose keyword says everything.
fn bare_kind(keyword: Keyword) -> Option<Kind> {
    Some(match keyword {
        Keyword::Agate => Kind::Agate(1.0),
        Keyword::Aoi => Kind::Incidence,
        Keyword::Average => Kind::Average,
        Keyword::Boxed => Kind::Boxed,
        Keyword::Bozo | Keyword::Bumps | Keyword::Spotted => Kind::Noise,
        Keyword::Brick => Kind::Brick(block::Brick::default()),
        Keyword::Cells => Kind::Cells,
        Keyword::Checker => Kind::Checker,
        Keyword::Crackle => Kind::Crackle(crackle::Crackle::default()),
        Keyword::Cubic => Kind::Cubic,
        Keyword::Cylindrical => Kind::Falloff(DVec3::new(1.0, 0.0, 1.0)),
        Keyword::Dents => Kind::Dents,
        Keyword::Granite => Kind::Granite,
        Keyword::Hexagon => Kind::Hexagon,
        Keyword::Leopard => Kind::Leopard,
        Keyword::Marble => Kind::Marble,
        Keyword::Onion => Kind::Onion,
        Keyword::Pavement => Kind::Pavement(Pavement::new(3, 1, 1)),
        Keyword::Planar => Kind::Falloff(DVec3::Y),
        Keyword::Quilted => Kind::Quilted(Quilt { controls: [1.0; 2] }),
        Keyword::Radial => Kind::Radial,
        Keyword::Ripples => Kind::Rings { varied: false },
        Keyword::Spherical => Kind::Falloff(DVec3::ONE),
        Keyword::Square => Kind::Square,
        Keyword::Triangular => Kind::Triangular,
        Keyword::Waves => Kind::Rings { varied: true },
        Keyword::Wood => Kind::Wood,
        Keyword::Wrinkles => Kind::Wrinkles,
        _ => return None,
    })
}

impl<'s> Parser<'s> {
    /// Reads a float that POV-Ray keeps in single precision.
    pub(super) fn single(&mut self) -> Result<f64> {
        Ok(f64::from(self.float()? as f32))
    }

    /// Reads a whole number from `low` to `high`.
    pub(super) fn whole(&mut self, low: u32, high: u32, what: &str) -> Result<u32> {
        Ok(self.int_in(low as usize..=high as usize, what)? as u32)
    }

    /// Reads a pattern's keyword with what belongs to it, if one stands here, and makes it the kind of `pattern`.
    ///
    /// Before version 3.8 a keyword may change the wave and the frequency, but never sets them back.
    pub(super) fn pattern_kind<T>(
        &mut self,
        pattern: &mut Pattern,
        entry: ListEntry<'s, T>,
    ) -> Result<Option<NamedPattern<T>>> {
        let Some(keyword) = self.peek_keyword()? else { return Ok(None) };
        let kind = match keyword {
            Keyword::Gradient => Kind::Gradient(self.after(Self::vector)?.normalize_or_zero()),
            Keyword::Spiral1 | Keyword::Spiral2 => Kind::Spiral {
                arms: self.after(Self::int)?.into(),
                crossed: keyword == Keyword::Spiral2,
            },
            Keyword::Mandel | Keyword::Julia => Kind::Fractal(self.fractal(Formula::Power(2))?),
            Keyword::Magnet => {
                let model = self.after(|parser| parser.whole(1, 2, "the type of `magnet`"))?;
                Kind::Fractal(self.fractal(if model == 1 {
                    Formula::Magnet1
                } else {
                    Formula::Magnet2
                })?)
            }
            Keyword::Tiling => {
                let number =
                    self.after(|parser| parser.whole(1, Tiling::COUNT, "the number of a tiling"))?;
                if number == 22 {
                    self.warn("all sides of the dodecagons of `tiling 22` have one bevel; in POV-Ray some are wider");
                }
                Kind::Tiling(Arc::new(Tiling::numbered(number).expect("the number is in range")))
            }
            Keyword::Slope => Kind::Slope(Box::new(self.after(Self::slope)?)),
            Keyword::DensityFile => {
                Kind::Density(self.after(Self::density_file)?, VoxelFilter::Nearest)
            }
            Keyword::ImagePattern => self.after(Self::image_pattern)?,
            Keyword::Function => Kind::Function(self.after(Self::point_function)?),
            Keyword::Potential => Kind::Function(self.after(Self::potential)?),
            Keyword::PigmentPattern => Kind::Pigment(self.after(Self::density)?),
            Keyword::Object => {
                self.after(Self::open)?;
                let object =
                    self.nested(Self::object)?.ok_or_else(|| self.unexpected("an object"))?;
                Kind::Object(Arc::new(solid_of(&object)))
            }
            _ if let Some(kind) = bare_kind(keyword) => self.taken(kind),
            _ => return Ok(None),
        };
        if pattern.warps.steps().next() == Some(&Warp::Uv) && !self.follows_3_8() {
            self.warn("this pattern takes the place of a uv-mapped one; POV-Ray keeps the old one, and drops its mapping");
        }
        self.rename(pattern, kind);
        if keyword == Keyword::Potential {
            pattern.shaping.wave = Wave::Raw;
        }
        let block_count = block_count(&pattern.kind);
        if block_count > 0 || matches!(pattern.kind, Kind::Quilted(_) | Kind::Image(..)) {
            pattern.shaping.frequency = 0.0;
        }
        if matches!(pattern.kind, Kind::Marble | Kind::Wood | Kind::Spiral { .. }) {
            pattern.shaping.wave = Wave::Triangle;
        }
        let mut list = Vec::new();
        while list.len() < block_count
            && let Some(item) = self.then_comma(entry)?
        {
            list.push(item);
        }
        if keyword == Keyword::Object {
            self.close()?;
        }
        Ok(Some(NamedPattern { keyword, block_count, list }))
    }

    /// Gives a pattern another kind. From version 3.8 on, nothing else of it is kept.
    pub(super) fn rename(&self, pattern: &mut Pattern, kind: Kind) {
        if self.follows_3_8() || pattern.shaping.wave == Wave::Raw {
            *pattern = Pattern::new(kind);
        } else {
            pattern.kind = kind;
        }
    }

    /// Reads from `mandel` or `julia` to the number of iterations.
    fn fractal(&mut self, formula: Formula) -> Result<Fractal> {
        /// Far more than any picture can show, but few enough that a point is done in milliseconds.
        const MAX_ITERATIONS: u32 = 1 << 20;
        let julia = match self.peek_keyword()? {
            Some(Keyword::Julia) => Some(self.after(|parser| parser.then_comma(Self::vector2))?),
            Some(Keyword::Mandel) => self.taken(None),
            _ => return Err(self.unexpected("`mandel` or `julia`")),
        };
        Ok(Fractal::new(formula, julia, self.whole(0, MAX_ITERATIONS, "the number of iterations")?))
    }

    fn slope(&mut self) -> Result<Slope> {
        let is_braced = self.opens()?;
        let range = |parser: &mut Self| -> Result<Rescale> {
            if !is_braced {
                return Ok(Rescale::between(0.0, 0.0));
            }
            parser.comma()?;
            let low = parser.then_comma(|parser| parser.float_or(0.0))?;
            Ok(Rescale::between(low, parser.then_comma(|parser| parser.float_or(0.0))?))
        };
        let points_at = self.eat(Keyword::PointAt)?;
        let towards = self.vector()?;
        let tilt_range = range(self)?;
        let up =
            if is_braced && self.eat(Keyword::Altitude)? { self.vector()? } else { DVec3::ZERO };
        let altitude_range = range(self)?;
        if is_braced {
            self.close()?;
        }
        Ok(Slope {
            towards: if points_at { towards } else { towards.normalize_or_zero() },
            points_at,
            tilt_range,
            up: up.normalize_or_zero(),
            altitude_range,
            altitude_fraction: up.length()
                / (up.length() + towards.length()).max(f64::MIN_POSITIVE),
        })
    }

    /// Reads one modifier that any pattern takes, or one of this pattern's kind, if one stands here.
    pub(super) fn pattern_modifier(&mut self, pattern: &mut Pattern) -> Result<bool> {
        if let Some(transform) = self.transformation()? {
            pattern.transform(&transform);
            return Ok(true);
        }
        let Some(keyword) = self.peek_keyword()? else { return Ok(false) };
        let shaping = &mut pattern.shaping;
        match keyword {
            Keyword::Frequency => shaping.frequency = self.after(Self::single)?,
            Keyword::Phase => shaping.phase = self.after(Self::single)?,
            Keyword::RampWave => shaping.wave = self.taken(Wave::Ramp),
            Keyword::TriangleWave => shaping.wave = self.taken(Wave::Triangle),
            Keyword::SineWave => shaping.wave = self.taken(Wave::Sine),
            Keyword::ScallopWave => shaping.wave = self.taken(Wave::Scallop),
            Keyword::CubicWave => shaping.wave = self.taken(Wave::Cubic),
            Keyword::PolyWave => {
                shaping.wave = Wave::Power(self.after(|parser| parser.float_or(1.0))?)
            }
            Keyword::Turbulence => pattern.turbulence.amount = self.after(Self::vector)?,
            Keyword::Warp => pattern.warps.push(self.after(|parser| parser.braced(Self::warp))?),
            Keyword::NoiseGenerator => {
                // POV-Ray keeps the number among its flags, so a second one is combined with the first.
                let number = self.after(|parser| parser.whole(0, 3, "the noise generator"))?;
                pattern.generator =
                    Generator::from_number(number | pattern.generator.map_or(0, |old| old as u32));
            }
            _ => {
                return Ok(self.octaves_item(&mut pattern.turbulence.octaves)?
                    || self.kind_modifier(keyword, &mut pattern.kind)?);
            }
        }
        Ok(true)
    }

    fn kind_modifier(&mut self, keyword: Keyword, kind: &mut Kind) -> Result<bool> {
        match (keyword, kind) {
            (Keyword::AgateTurb, Kind::Agate(stir)) => *stir = self.after(Self::single)?,
            (Keyword::BrickSize, Kind::Brick(brick)) => brick.size = self.after(Self::vector)?,
            (Keyword::Mortar, Kind::Brick(brick)) => brick.mortar = self.after(Self::single)?,
            (Keyword::Control0, Kind::Quilted(quilt)) => {
                quilt.controls[0] = self.after(Self::single)?
            }
            (Keyword::Control1, Kind::Quilted(quilt)) => {
                quilt.controls[1] = self.after(Self::single)?
            }
            (Keyword::Form, Kind::Crackle(crackle)) => crackle.form = self.after(Self::vector)?,
            (Keyword::Metric, Kind::Crackle(crackle)) => {
                crackle.metric = self.after(Self::vector)?.x
            }
            (Keyword::Offset, Kind::Crackle(crackle)) => {
                crackle.offset = self.after(Self::float)?
            }
            (Keyword::Repeat, Kind::Crackle(crackle)) => {
                crackle.period = self.after(Self::vector)?.as_uvec3().min(UVec3::splat(1 << 24))
            }
            (Keyword::Solid, Kind::Crackle(crackle)) => crackle.solid = self.after(Self::flag)?,
            (Keyword::Exterior, Kind::Fractal(fractal)) => {
                fractal.exterior = self.after(|parser| parser.colouring(8))?
            }
            (Keyword::Interior, Kind::Fractal(fractal)) => {
                fractal.interior = self.after(|parser| parser.colouring(6))?
            }
            (Keyword::Exponent, Kind::Fractal(Fractal { formula: Formula::Power(power), .. })) => {
                let exponent = self.after(Self::int)?;
                *power = if (2..=33).contains(&exponent) { exponent as u32 } else { 2 };
                if *power as i32 != exponent {
                    self.warn("a fractal's exponent runs from 2 to 33; 2 is used instead");
                }
            }
            (Keyword::Interpolate, Kind::Density(_, filter)) => {
                *filter = match self.after(Self::int)? % 10 {
                    0 => VoxelFilter::Nearest,
                    1 => VoxelFilter::Linear,
                    _ => VoxelFilter::Cubic,
                }
            }
            (_, Kind::Pavement(pavement)) => return self.pavement_modifier(keyword, pavement),
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn colouring(&mut self, last_measure: u32) -> Result<Colouring> {
        let measure =
            self.then_comma(|parser| parser.whole(0, last_measure, "the type of colouring"))?;
        Ok(Colouring { measure, factor: self.float()? })
    }

    fn pavement_modifier(&mut self, keyword: Keyword, pavement: &mut Pavement) -> Result<bool> {
        const CORNERS: [Corner; 3] = [Corner::Sharp, Corner::Cut, Corner::Round];
        let mut number =
            |low, high| self.after(|parser| parser.whole(low, high, &format!("`{keyword}`")));
        match keyword {
            Keyword::NumberOfSides => pavement.sides = number(3, 6)?,
            Keyword::NumberOfTiles => pavement.cells = number(1, 6)?,
            Keyword::Pattern => pavement.variant = number(1, 35)?,
            Keyword::Exterior => pavement.exterior = CORNERS[number(0, 2)? as usize],
            Keyword::Interior => pavement.interior = CORNERS[number(0, 2)? as usize],
            Keyword::Form => pavement.form = CORNERS.get(number(0, 3)? as usize).copied(),
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Checks what can only be judged once all of a pattern's modifiers have been read.
    pub(super) fn check_pattern(&self, pattern: &Pattern) -> Result<()> {
        match &pattern.kind {
            Kind::Pavement(pavement) => pavement.walls().map(drop).map_err(|why| self.error(why)),
            _ => Ok(()),
        }
    }
}
