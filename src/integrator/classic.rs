//! The integrator of classic pictures: one pass of Whitted's tracer, sampled as the scene's settings say.
//!
//! A band that would take too long is done in runs of columns, one in each pass, and its completion says how far that
//! has come. So even a small picture with very many samples shows progress and can be saved.

use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use glam::{DVec3, Vec2};

use super::sampler::Sampler;
use super::{ClassicWork, Frame, Gathering, Halt, ImageIntegrator, Pace, Plan, Tracer, antialias};
use crate::film::{Area, PathPixel, Pixels, Quantising, Strip};
use crate::scene::{Lens, Settings};

/// A strip is cut into runs of columns only if it has more than this many times the pixels that were asked for.
const LONGEST_STRIP: usize = 8;

/// The integrator that `--integrator classic` names.
pub struct ClassicIntegrator<'a> {
    sampler: Sampler<'a>,
    settings: &'a Settings,
    plan: Plan,
    gathering: Option<Gathering<'a>>,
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
        let plan = Plan::new(settings, lens);
        let mut sampler = Sampler::new(tracer, frame, plan.blur(), cancelled);
        sampler.response = settings.response.as_ref();
        ClassicIntegrator { sampler, settings, plan, gathering: None }
    }

    /// Takes only these samples of a plain grid, since shards share them.
    pub fn restrict_to(&mut self, share: Range<u32>) {
        if let Plan::Grid { cells, .. } = &mut self.plan {
            *cells = share;
        }
    }

    /// Adds indirect light to every pixel, or passes to a film that has room for them, or both.
    pub fn with_gathering(mut self, gathering: Gathering<'a>) -> Self {
        // The scene's response to light must now be applied to the sum of direct and indirect light, not to each ray.
        self.sampler.response.take_if(|_| gathering.has_light());
        ClassicIntegrator { gathering: Some(gathering), ..self }
    }

    /// The pixels of `area` with their indirect light, if the device's film can make them.
    fn on_device(
        &mut self,
        area: &Area,
        quantising: Option<Quantising>,
    ) -> Result<Option<Pixels>, Halt> {
        let ClassicIntegrator { sampler, plan, gathering, .. } = self;
        let (frame, cancelled, applies_response) =
            (sampler.frame, sampler.cancelled, sampler.response.is_some());
        let fits = area.pixel_count() <= ClassicWork::MOST_PIXELS;
        let Some(film) = sampler.tracer.film().filter(|_| fits) else { return Ok(None) };
        let indirect = match gathering.as_mut().filter(|gathering| gathering.has_light()) {
            None => None,
            Some(gathering) => match gathering.light_on_device()? {
                None => return Ok(None),
                light => light,
            },
        };
        let work = ClassicWork {
            frame,
            plan,
            area,
            applies_response,
            indirect: indirect.as_ref(),
            cancelled,
        };
        let (pixels, samples) = film.render(work, quantising)?;
        sampler.samples += samples;
        Ok(Some(pixels))
    }

    /// Likewise by the host's film.
    fn on_host(&mut self, area: &Area) -> Result<Pixels, Halt> {
        let ClassicIntegrator { sampler, plan, gathering, settings } = self;
        let mut colours = match *plan {
            Plan::Single { offset } | Plan::Blurred { offset, .. } => {
                sampler.first_samples(area, Vec2::splat(offset))
            }
            Plan::Grid { side, ref cells, .. } => {
                antialias::grid(sampler, area, side, cells.clone())
            }
            Plan::Neighbours { contrast, side, jitter } => {
                antialias::at_edges(sampler, area, contrast, side, jitter)
            }
            Plan::Subdivided(subdivision) => subdivision.colours(sampler, area),
        }?;
        if let Some(gathering) = gathering {
            for (colour, indirect) in colours.iter_mut().zip(gathering.light(area)?) {
                let light = (colour.truncate() + indirect).as_dvec3().to_array();
                let shown =
                    settings.response.as_ref().map_or(light, |response| response.values(&light));
                *colour = DVec3::from(shown).as_vec3().extend(colour.w);
            }
        }
        Ok(Pixels::Values(bytemuck::cast_slice(&colours).into()))
    }

    /// The finished pixels of `area`, under the scene's overlay; as levels, if it is told how to make them.
    fn finished(&mut self, area: &Area, quantising: Option<Quantising>) -> Result<Pixels, Halt> {
        self.gathering.iter_mut().try_for_each(|gathering| gathering.trace(area))?;
        let overlay = &self.settings.overlay;
        let pixels = self.on_device(area, quantising.filter(|_| overlay.is_none()))?;
        let mut pixels = pixels.map_or_else(|| self.on_host(area), Ok)?;
        if let (Some(overlay), Pixels::Values(values)) = (overlay, &mut pixels) {
            for (pixel, rgba) in area.pixels().zip(values.chunks_mut(4)) {
                overlay.apply(pixel.into(), self.sampler.frame.size, rgba);
            }
        }
        if let (Some(quantising), Pixels::Values(values)) = (quantising, &pixels) {
            pixels = Pixels::Levels(quantising.levels(values.as_chunks().0).into());
        }
        Ok(pixels)
    }
}

impl ImageIntegrator for ClassicIntegrator<'_> {
    fn integrate(&mut self, strip: &mut Strip) -> Result<(), Halt> {
        let (whole, width) = (strip.area.clone(), strip.area.columns.len());
        let least = strip.completion.iter().copied().fold(1.0, f32::min);
        let done = ((least * width as f32).round() as usize).min(width - 1);
        let most = strip.wanted_pixels.saturating_mul(LONGEST_STRIP).div_ceil(whole.rows.len());
        let count = most.clamp(1, width - done);
        let first = whole.columns.start + done as u32;
        let area = Area { columns: first..first + count as u32, rows: whole.rows.clone() };

        let channels = strip.channels;
        if area == whole && channels == 4 {
            strip.pixels = self.finished(&area, strip.quantising)?;
        } else if let Pixels::Values(values) = self.finished(&area, None)? {
            let all = strip.values_mut();
            for ((x, y), rgba) in area.pixels().zip(values.chunks(4)) {
                all[channels * whole.index(x, y)..][..4].copy_from_slice(rgba);
            }
            if let Some(gathering) = self.gathering.as_mut().filter(|_| channels > 4) {
                for ((x, y), pixel) in area.pixels().zip(gathering.pixels(&area)?) {
                    let passes = &bytemuck::cast_slice(std::slice::from_ref(&pixel))
                        [PathPixel::FIRST_PASS..];
                    all[channels * whole.index(x, y)..][4..channels].copy_from_slice(passes);
                }
            }
        }
        let completion = (done + count) as f32 / width as f32;
        strip.completion.iter_mut().for_each(|band| *band = band.max(completion));
        strip.covered_pixels = area.pixel_count();
        Ok(())
    }

    /// On the host, a short strip's lists stay in the cache. But a filter has to trace a margin around each strip, and
    /// a device idles between them.
    fn strip_pace(&mut self) -> Pace {
        let (most, milliseconds) = match (&self.gathering, self.sampler.tracer.film()) {
            (Some(_), _) => (1 << 19, 1000),
            (None, Some(film)) => (ClassicWork::usual_pixels(film.lanes()), 300),
            (None, None) => (1 << 19, 100),
        };
        let (film, samples) = (self.sampler.tracer.film(), self.plan.likely_samples());
        let (lanes, known) =
            film.map_or((0, 0), |film| (film.lanes(), film.samples_per_dispatch()));
        let first = known.max(1 << 15).div_ceil(samples).min(most);
        let first = self
            .gathering
            .as_ref()
            .map_or(first, |light| light.first_strip_pixels().min(4 * first).min(most));
        Pace::new(first, 1..=most, Duration::from_millis(milliseconds)).at_least(lanes / samples)
    }

    fn overlong_samples(&self) -> u64 {
        self.sampler.tracer.overlong_samples()
            + self.gathering.as_ref().map_or(0, |light| light.paths().overlong_samples())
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
    use glam::Vec4;

    use super::*;
    use crate::film::{Film, TraceError};
    use crate::integrator::{Blur, Radiance, Sample};
    use crate::scene::Antialias;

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

    impl ClassicIntegrator<'_> {
        fn colours(&mut self, area: &Area) -> Result<Vec<Vec4>, Halt> {
            let Pixels::Values(values) = self.finished(area, None)? else { panic!("no values") };
            Ok(values.chunks(4).map(Vec4::from_slice).collect())
        }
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
    fn bands_done_in_runs_of_columns_give_the_same_picture() {
        for plan in PLANS {
            let settings = Settings { antialias: Some(plan), ..Settings::default() };
            let mut classic =
                ClassicIntegrator::new(Box::new(Formula(slope)), FRAME, &settings, None, &RUNNING);
            let (whole, channels) =
                (Area::whole(FRAME.size), Film::COLOUR_CHANNELS.map(String::from));
            let mut film =
                Film::new(FRAME.size, whole.clone(), channels.into(), ".".as_ref()).unwrap();
            let mut passes = 0;
            while let Some(mut strip) = film.claim(14).unwrap() {
                classic.integrate(&mut strip).unwrap();
                film.store(&strip).unwrap();
                passes += 1;
            }
            let rows: Vec<_> = (0..40).map(|y| film.row(y).unwrap()).collect();
            assert_eq!(rows.concat(), bytemuck::cast_slice::<_, f32>(&render(plan, &whole).0));
            assert_eq!(passes, 6 + 6 + 3);
        }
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
