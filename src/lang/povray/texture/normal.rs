//! Normals.

use std::sync::Arc;

use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::parser::{Parser, Result};
use crate::lang::povray::value::declared;
use crate::scene::material::normal::{Bumps, Facets, Relief};
use crate::scene::material::pattern::Kind;
use crate::scene::material::warp::Warp;
use crate::scene::{BlendMap, Normal};

impl Parser<'_> {
    /// Reads the braces after `normal`, which edit `base`. One without a pattern tilts nothing, but hands its
    /// amount and warps down.
    pub fn normal(&mut self, base: Option<Normal>) -> Result<Option<Normal>> {
        self.braced(|parser| parser.normal_items(base))
    }

    /// Reads what stands in a normal's braces.
    pub(super) fn normal_items(&mut self, base: Option<Normal>) -> Result<Option<Normal>> {
        let base = declared!(self, Normal)?.unwrap_or(base);
        if self.eat(Keyword::UvMapping)? {
            let mut inner = self.nested(|parser| parser.normal_items(base))?;
            if let Some(Normal(bumps)) = &mut inner {
                Arc::make_mut(bumps).pattern.warps.push(Warp::Uv);
            }
            return Ok(inner);
        }
        let base = self.listed_normal()?.or(base);
        if self.at_block_end()? {
            return Ok(base);
        }
        let mut normal = base.unwrap_or_default();
        let bumps = Arc::make_mut(&mut normal.0);
        self.normal_kind(bumps)?;
        while self.normal_modifier(bumps)? {}
        self.check_pattern(&bumps.pattern)?;

        if !bumps.scales_depth {
            normal.set_no_bump_scale();
        }
        Ok(Some(normal))
    }

    fn listed_normal(&mut self) -> Result<Option<Normal>> {
        if self.eat(Keyword::Normal)? {
            Ok(Some(self.normal(self.default_normal())?.unwrap_or_default()))
        } else {
            Ok(None)
        }
    }

    /// Reads a pattern, a `bump_map` or `facets` if one stands here, and then the amount if that does.
    fn normal_kind(&mut self, bumps: &mut Bumps) -> Result<()> {
        use Keyword::{Dents, Quilted, Ripples, Waves, Wrinkles};
        if let Relief::Height(curve) = &bumps.relief {
            bumps.dormant_curve.clone_from(curve);
        }
        if self.eat(Keyword::BumpMap)? {
            self.rename(&mut bumps.pattern, Kind::Blank);
            bumps.relief = self.bump_map(&mut bumps.amount)?;
        } else if self.eat(Keyword::Facets)? {
            self.rename(&mut bumps.pattern, Kind::Blank);
            bumps.relief = Relief::Facets(Facets { coords: 0.0, size: 0.1, metric: 2.0 });
        } else if let Some(mut named) =
            self.pattern_kind(&mut bumps.pattern, Self::listed_normal)?
        {
            bumps.relief = match (&bumps.relief, named.keyword) {
                _ if !named.list.is_empty() => {
                    named.list.resize(named.block_count, self.default_normal().unwrap_or_default());
                    Relief::Map(BlendMap::list(named.list))
                }
                (Relief::Map(_), _) if named.block_count == 0 => bumps.relief.clone(),
                (_, Keyword::Bumps | Dents | Quilted | Ripples | Waves | Wrinkles) => {
                    Relief::Direct
                }
                _ => Relief::Height(bumps.dormant_curve.clone()),
            };
        }
        self.comma()?;
        if self.at_number()? {
            bumps.amount = self.single()?;
        }
        Ok(())
    }

    fn normal_modifier(&mut self, bumps: &mut Bumps) -> Result<bool> {
        let Some(keyword) = self.peek_keyword()? else { return Ok(false) };
        match (keyword, &mut bumps.relief) {
            (Keyword::BumpSize, _) => bumps.amount = self.after(Self::single)?,
            (Keyword::Accuracy, _) => bumps.accuracy = self.after(Self::single)?,
            (Keyword::NoBumpScale, _) => bumps.scales_depth = self.taken(false),
            (Keyword::NormalMap, relief) => *relief = Relief::Map(self.after(Self::normal_map)?),
            (Keyword::SlopeMap, Relief::Height(curve)) => {
                *curve = Some(self.after(Self::slope_map)?)
            }
            (Keyword::SlopeMap, _) => bumps.dormant_curve = Some(self.after(Self::slope_map)?),
            (Keyword::Coords, Relief::Facets(facets)) => facets.coords = self.after(Self::float)?,
            (Keyword::Size, Relief::Facets(facets)) => {
                facets.size = self.after(Self::float)?.max(1e-6)
            }
            (Keyword::Metric, Relief::Facets(facets)) => {
                facets.metric = self.after(Self::vector)?.x;
                if facets.metric == 1.0 {
                    self.warn("`facets` with `metric 1` measure along the axes; POV-Ray's use a signed sum");
                }
            }
            _ => return self.pattern_modifier(&mut bumps.pattern),
        }
        Ok(true)
    }

    /// Reads one item of a version 1 texture that belongs to its normal, if one stands here.
    pub fn flat_normal_item(&mut self, normal: &mut Option<Normal>) -> Result<bool> {
        use Keyword::{BumpMap, Dents, Frequency, Phase, Ripples, Waves, Wrinkles};
        let Some(
            keyword @ (Keyword::Bumps
            | Dents
            | Ripples
            | Waves
            | Wrinkles
            | BumpMap
            | Frequency
            | Phase),
        ) = self.peek_keyword()?
        else {
            return Ok(false);
        };
        let bumps = Arc::make_mut(&mut normal.get_or_insert_default().0);
        if matches!(keyword, Frequency | Phase) {
            self.normal_modifier(bumps)
        } else {
            self.normal_kind(bumps).map(|()| true)
        }
    }
}
