//! The integrator of classic pictures: one pass of Whitted's tracer, sampled as the scene's settings say.

use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use glam::{DVec3, Vec2, Vec4};

use super::antialias::Contrast;
use super::sampler::{Blur, Sampler};
use super::subdivide::{SplitRule, Subdivision};
use super::{Frame, Gathering, Halt, ImageIntegrator, Tracer, antialias};
use crate::film::{Area, Strip};
use crate::scene::{Antialias, Lens, SamplePlace, Settings, WorkingSpace};

/// What a picture gets when neither the scene nor the user says anything.
const ADAPTIVE: Antialias =
    Antialias::Neighbours { threshold: 0.1, depth: 3, jitter: 0.0, gamma: 2.5 };
/// The greatest depth of an adaptive plan, as in POV-Ray.
const DEEPEST: u32 = 9;

/// The integrator that `--integrator classic` names.
pub struct ClassicIntegrator<'a> {
    sampler: Sampler<'a>,
    settings: &'a Settings,
    gathering: Option<Gathering<'a>>,
    /// The only samples of a plain grid to take, if shards share them.
    pub cells: Option<Range<u32>>,
}

impl<'a> ClassicIntegrator<'a> {
    /// The most samples along the side of a pixel in a plain grid.
    pub const LARGEST_GRID: u32 = 256;

    /// Samples a scene with these `settings` and this `lens` through `tracer`.
    pub fn new(
        tracer: Box<dyn Tracer + 'a>,
        frame: Frame,
        settings: &'a Settings,
        lens: Option<&Lens>,
        cancelled: &'a AtomicBool,
    ) -> ClassicIntegrator<'a> {
        let mut sampler = Sampler::new(tracer, frame, lens.map(Blur::from), cancelled);
        sampler.response = settings.response.as_ref();
        ClassicIntegrator { sampler, settings, gathering: None, cells: None }
    }

    /// Adds indirect light to every pixel.
    pub fn with_indirect_light(mut self, gathering: Gathering<'a>) -> Self {
        // The scene's response to light must now be applied to the sum of direct and indirect light, not to each ray.
        self.sampler.response = None;
        ClassicIntegrator { gathering: Some(gathering), ..self }
    }

    fn colours(&mut self, area: &Area) -> Result<Vec<Vec4>, Halt> {
        let ClassicIntegrator { sampler, settings, cells, .. } = self;
        let working_gamma = match settings.working_space {
            WorkingSpace::Gamma(gamma) => gamma,
            _ => 2.2,
        };
        let contrast = |threshold: f64, gamma: f64| Contrast {
            threshold: threshold as f32,
            exponent: (working_gamma / gamma) as f32,
        };
        match settings.antialias.unwrap_or(ADAPTIVE) {
            Antialias::Off => match settings.sample_place {
                SamplePlace::Centre => sampler.first_samples(area, Vec2::splat(0.5)),
                SamplePlace::TopLeft => sampler.first_samples(area, Vec2::ZERO),
            },
            Antialias::Grid(side) => {
                let side = side.clamp(1, Self::LARGEST_GRID);
                antialias::grid(sampler, area, side, cells.clone().unwrap_or(0..side * side))
            }
            Antialias::Neighbours { threshold, depth, jitter, gamma } => antialias::at_edges(
                sampler,
                area,
                contrast(threshold, gamma),
                depth.clamp(1, DEEPEST),
                jitter as f32,
            ),
            Antialias::Subdivide { threshold, depth, jitter, gamma } => {
                let depth = depth.clamp(1, DEEPEST);
                let (rule, jitter_px) = (
                    SplitRule::AnyPair(contrast(threshold, gamma)),
                    jitter / f64::from((1 << depth) + 1),
                );
                Subdivision { rule, splits: depth - 1, jitter_px: jitter_px as f32 }
                    .colours(sampler, area)
            }
            Antialias::Corners { threshold, depth } => {
                let (rule, splits) =
                    (SplitRule::Sides(threshold as f32), depth.clamp(1, DEEPEST) - 1);
                Subdivision { rule, splits, jitter_px: 0.0 }.colours(sampler, area)
            }
        }
    }
}

impl ImageIntegrator for ClassicIntegrator<'_> {
    fn integrate(&mut self, strip: &mut Strip) -> Result<(), Halt> {
        let mut colours = self.colours(&strip.area)?;
        if let Some(gathering) = &mut self.gathering {
            for (colour, indirect) in colours.iter_mut().zip(gathering.light(&strip.area)?) {
                let light = (colour.truncate() + indirect).as_dvec3().to_array();
                let shown = self
                    .settings
                    .response
                    .as_ref()
                    .map_or(light, |response| response.values(&light));
                *colour = DVec3::from(shown).as_vec3().extend(colour.w);
            }
        }
        strip.values.copy_from_slice(bytemuck::cast_slice(&colours));
        if let Some(overlay) = &self.settings.overlay {
            let Area { columns, rows } = &strip.area;
            let pixels = rows.clone().flat_map(|y| columns.clone().map(move |x| [x, y]));
            pixels
                .zip(strip.values.chunks_mut(4))
                .for_each(|(pixel, rgba)| overlay.apply(pixel, self.sampler.frame.size, rgba));
        }
        Ok(())
    }

    fn completion(&self, _passes: u32, _values: &[f32]) -> f32 {
        1.0
    }

    /// A short strip's lists stay in the cache. But a filter has to trace a margin around each.
    fn strip_time(&self) -> Duration {
        Duration::from_millis(if self.gathering.is_some() { 1000 } else { 100 })
    }

    fn samples(&self) -> u64 {
        self.sampler.samples + self.gathering.as_ref().map_or(0, |light| light.paths().samples())
    }

    fn rays(&self) -> u64 {
        self.sampler.rays() + self.gathering.as_ref().map_or(0, |light| light.paths().rays())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::film::TraceError;
    use crate::integrator::{Radiance, Sample};

    const FRAME: Frame = Frame { size: [40, 40], seed: 7 };
    const PLANS: [Antialias; 4] = [
        Antialias::Grid(4),
        Antialias::Neighbours { threshold: 0.3, depth: 4, jitter: 1.0, gamma: 2.5 },
        Antialias::Subdivide { threshold: 0.3, depth: 3, jitter: 1.0, gamma: 2.5 },
        Antialias::Corners { threshold: 0.01, depth: 4 },
    ];
    static RUNNING: AtomicBool = AtomicBool::new(false);

    /// A tracer whose picture is a formula.
    struct Formula(fn(&Sample) -> f32);

    impl Tracer for Formula {
        fn trace(&mut self, _: &Frame, samples: &[Sample]) -> Result<Vec<Radiance>, TraceError> {
            Ok(samples
                .iter()
                .map(|sample| Radiance { rgb: [self.0(sample); 3], transparency: 0.0 })
                .collect())
        }

        fn rays(&self) -> u64 {
            0
        }
    }

    /// White below the line y = 0.37 x + 10.1.
    fn slope(sample: &Sample) -> f32 {
        f32::from(sample.y > 0.37 * sample.x + 10.1)
    }

    fn render(plan: Antialias, area: &Area) -> (Vec<Vec4>, u64) {
        let settings = Settings { antialias: Some(plan), ..Settings::default() };
        let mut classic =
            ClassicIntegrator::new(Box::new(Formula(slope)), FRAME, &settings, None, &RUNNING);
        (classic.colours(area).unwrap(), classic.samples())
    }

    #[test]
    fn every_plan_finds_the_area_under_an_edge() {
        for plan in PLANS {
            let (colours, samples) = render(plan, &Area::whole(FRAME.size));
            for x in 0..40 {
                let white: f32 = colours[x..].iter().step_by(40).map(|colour| colour.x).sum();
                let exact = 40.0 - (0.37 * (x as f32 + 0.5) + 10.1);
                assert!((white - exact).abs() < 0.17, "{plan:?}, column {x}: {white}, not {exact}");
            }
            assert!(plan == PLANS[0] || samples < 3 * 1600, "{plan:?} took {samples} samples");
        }
    }

    #[test]
    fn a_part_equals_the_same_part_of_the_whole() {
        let (whole, part) = (Area::whole(FRAME.size), Area { columns: 7..23, rows: 14..17 });
        for plan in PLANS {
            let all = render(plan, &whole).0;
            let expected: Vec<Vec4> = part.pixels().map(|(x, y)| all[whole.index(x, y)]).collect();
            assert_eq!(render(plan, &part).0, expected, "{plan:?}");
        }
    }

    #[test]
    fn strips_in_order_trace_their_shared_rows_once() {
        let plan = PLANS[1];
        let settings = Settings { antialias: Some(plan), ..Settings::default() };
        let mut classic =
            ClassicIntegrator::new(Box::new(Formula(slope)), FRAME, &settings, None, &RUNNING);
        let strips = [0..1, 1..16, 16..39, 39..40]
            .map(|rows| classic.colours(&Area { columns: 0..40, rows }).unwrap());
        assert_eq!((strips.concat(), classic.samples()), render(plan, &Area::whole(FRAME.size)));
    }

    #[test]
    fn focal_blur_stops_early_where_rays_agree() {
        let noisy_on_the_right =
            |sample: &Sample| if sample.x < 1.0 { 0.25 } else { (sample.index % 2) as f32 };
        let blur = Blur { least: 8, most: 100, variance: 1e-4, covers_pixel: true };
        let mut sampler =
            Sampler::new(Box::new(Formula(noisy_on_the_right)), FRAME, Some(blur), &RUNNING);
        let colours = sampler.first_samples(&Area::whole([2, 1]), Vec2::splat(0.5)).unwrap();
        assert_eq!((colours[0].x, colours[1].x, sampler.samples), (0.25, 0.5, 108));
    }
}
