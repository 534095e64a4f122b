//! A picture that someone watches as it forms. It goes through the same scheduler as a job's.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use glam::UVec2;

use super::workers::{self, Checkpoints, Worker};
use super::{Care, Error, Job, Monitor, Tracers};
use crate::film::{Area, Film, Strip, TraceError};
use crate::gpu::Framebuffer;
use crate::integrator::{Halt, ImageIntegrator, Pace};
use crate::picture::Raster;
use crate::scene::Camera;

/// The time for one strip, after which the observer hears of it.
const STRIP_TIME: Duration = Duration::from_millis(100);

/// Hears how a picture forms.
pub trait FilmObserver: Send {
    /// How many pixels the first strip should have.
    fn first_strip_pixels(&self) -> usize;

    /// Takes a strip that has had another pass, and the samples so far. Tells whether the picture is still wanted.
    fn strip(&mut self, strip: &Strip, samples: u64) -> bool;

    /// Takes the unfinished film: after every strip, or less often if this would take over a tenth of the time.
    fn film(&mut self, film: &Film);
}

type SharedObserver<'o> = Mutex<&'o mut dyn FilmObserver>;

fn tell<T>(observer: &SharedObserver, news: impl FnOnce(&mut dyn FilmObserver) -> T) -> T {
    news(&mut **observer.lock().unwrap_or_else(PoisonError::into_inner))
}

impl Tracers<'_> {
    /// The film of some rows of a picture through `camera`; none if it is cancelled or no longer wanted.
    pub fn integrate(
        &mut self,
        job: &Job,
        (camera, size, care): (&Camera, UVec2, Care),
        rows: Range<u32>,
        observer: Option<&mut dyn FilmObserver>,
        monitor: &Monitor,
    ) -> Result<Option<Film>, TraceError> {
        let area = Area { columns: 0..size.x, rows };
        let mut film =
            Film::new(size.into(), area, job.channels(), &std::env::temp_dir()).map_err(no_room)?;
        let observer = observer.map(Mutex::new);
        let observer = observer.as_ref();
        let show = |film: &Film| {
            observer
                .into_iter()
                .for_each(|observer| tell(observer, |observer| observer.film(film)));
            Ok(())
        };
        let mut workers = [LiveWorker {
            tracers: self,
            job,
            camera,
            size,
            care,
            observer,
            monitor,
            failure: None,
        }];
        let checkpoints = Checkpoints { interval: Duration::ZERO, save: &show };
        let outcome = workers::integrate(&mut film, &mut workers, checkpoints, monitor);
        match (outcome, workers[0].failure.take()) {
            (Ok(_), _) => Ok(Some(film)),
            (Err(Error::Interrupted), _) => Ok(None),
            (Err(error), failure) => Err(failure.unwrap_or(TraceError::Unable(error.to_string()))),
        }
    }
}

/// Kept tracers at work on one picture.
struct LiveWorker<'w, 'a, 'o> {
    tracers: &'w mut Tracers<'a>,
    job: &'w Job,
    camera: &'w Camera,
    size: UVec2,
    care: Care,
    observer: Option<&'w SharedObserver<'o>>,
    monitor: &'w Monitor,
    failure: Option<TraceError>,
}

impl Worker for LiveWorker<'_, '_, '_> {
    fn image_integrator(&mut self) -> Result<Box<dyn ImageIntegrator + '_>, TraceError> {
        let Self { job, camera, size, care, observer, monitor, .. } = *self;
        let inner = self.tracers.image_integrator(job, camera, size, care, &monitor.cancelled)?;
        Ok(match observer {
            Some(observer) => Box::new(Observed { inner, observer }),
            None => inner,
        })
    }

    /// The tracers and the window hold the device, so it is mended after they have let go.
    fn recover(&mut self, error: &TraceError, _: bool) -> Option<String> {
        self.failure = Some(error.clone());
        None
    }

    fn is_live(&self) -> bool {
        true
    }
}

/// An integrator that shows each strip to an observer.
struct Observed<'w, 'o> {
    inner: Box<dyn ImageIntegrator + 'w>,
    observer: &'w SharedObserver<'o>,
}

impl ImageIntegrator for Observed<'_, '_> {
    fn integrate(&mut self, strip: &mut Strip) -> Result<(), Halt> {
        self.inner.integrate(strip)?;
        let is_wanted = tell(self.observer, |observer| observer.strip(strip, self.inner.samples()));
        is_wanted.then_some(()).ok_or(Halt::Cancelled)
    }

    fn strip_pace(&mut self) -> Pace {
        live_pace(tell(self.observer, |observer| observer.first_strip_pixels()))
    }

    fn overlong_samples(&self) -> u64 {
        self.inner.overlong_samples()
    }

    fn samples(&self) -> u64 {
        self.inner.samples()
    }

    fn rays(&self) -> u64 {
        self.inner.rays()
    }
}

/// The pace of strips that begin with so many pixels, and are short enough to keep a window responsive.
pub fn live_pace(pixels: usize) -> Pace {
    Pace::new(pixels, 1..=1 << 22, STRIP_TIME)
}

/// Puts a film of whole rows on a framebuffer.
pub fn upload(film: &Film, framebuffer: &Framebuffer) -> Result<(), TraceError> {
    let Area { columns, rows } = film.area().clone();
    let mut pixels = vec![[0.0; 4]; columns.len() * rows.len()];
    for (y, row) in rows.clone().zip(pixels.chunks_mut(columns.len())) {
        film.read_row(y, row).map_err(no_room)?;
    }
    framebuffer.write(rows.start, &pixels);
    Ok(())
}

fn no_room(why: std::io::Error) -> TraceError {
    TraceError::Unable(format!("cannot keep the picture: {why}"))
}
