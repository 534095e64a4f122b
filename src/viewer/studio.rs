//! The thread that traces: a coarse picture at once, finer ones while the camera rests, and then the same film that
//! `render` would make.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use glam::UVec2;

use super::painter::{Order, Phase, Progress, Request, Ticket};
use super::plate::Plate;
use super::tracers::{Care, Tracers};
use super::{Courier, News};
use crate::film::{Area, Exposure, Film, Halt, Pace, Strip, TraceError};
use crate::picture::{Encoding, Format};
use crate::render::{Engine, Error, Job, Monitor, Shot, numbered};

/// The time for a coarse picture, which sets the rate of frames while the camera moves.
const SKETCH_TIME: Duration = Duration::from_millis(30);
const FIRST_SKETCH_PIXELS: usize = 160 * 120;
const LEAST_SKETCH_PIXELS: usize = 64 * 48;
/// A camera that has been still for this long is taken to rest.
const REST_TIME: Duration = Duration::from_millis(80);
/// The time for one strip, after which the window is updated and orders are heard.
const STRIP_TIME: Duration = Duration::from_millis(100);
/// An unfinished picture is denoised again after tracing for this many times as long as that took.
const TRACING_PER_DENOISING: u32 = 3;

/// The state of the thread.
pub struct Studio {
    /// With the integrator and the finishing of the present request.
    job: Job,
    monitor: Monitor,
    courier: Courier,
    orders: Receiver<Order>,
    /// The newest request that has not been begun.
    waiting: Option<Ticket>,
    plate: Option<Plate>,
    /// The film on the plate, once every row of it has been traced.
    film: Option<Film>,
    /// While the plate shows that film denoised, when to do so again.
    next_denoising: Option<Instant>,
    progress: Progress,
    started: Instant,
    /// The pixels that fit in [`SKETCH_TIME`].
    sketch_pace: Pace,
}

impl Studio {
    /// `monitor` is cancelled whenever a new request is on its way.
    pub fn new(job: Job, monitor: Monitor, courier: Courier, orders: Receiver<Order>) -> Self {
        Self {
            job,
            monitor,
            courier,
            orders,
            waiting: None,
            plate: None,
            film: None,
            next_denoising: None,
            progress: Progress::default(),
            started: Instant::now(),
            sketch_pace: Pace::new(
                FIRST_SKETCH_PIXELS,
                LEAST_SKETCH_PIXELS..=usize::MAX,
                SKETCH_TIME,
            ),
        }
    }

    /// Opens the device, and paints until the window closes.
    pub fn serve(mut self) {
        let mut engine = match Engine::open(&self.job, &self.monitor) {
            Ok(mut engines) => engines.swap_remove(0),
            Err(error) => return self.courier.send(News::Failed(error)),
        };
        let mut persists = false;
        while let Some(shot) = self.next_shot(&engine) {
            self.progress.adapter = engine.name();
            let Err((error, ticket)) = self.paint_all(&mut Tracers::new(&engine, &shot)) else {
                persists = false;
                continue;
            };
            match engine.recover(&self.job, &error, persists) {
                Some(remedy) => {
                    self.monitor.note(format!("{error}; {remedy}"));
                    self.waiting.get_or_insert(ticket);
                }
                None => self.report(Phase::Failed(format!("error: {error}")), false),
            }
            persists = self.waiting.is_some();
        }
    }

    /// Waits for a request, and tells whose it is. `None` once the window has closed.
    fn next_shot(&mut self, engine: &Engine) -> Option<Arc<Shot>> {
        while self.waiting.is_none() {
            let order = self.orders.recv().ok()?;
            self.obey(engine, order);
        }
        self.listen(engine, Duration::ZERO);
        self.waiting.as_ref().map(|(_, request)| request.shot.clone())
    }

    /// Obeys the orders that come within `patience`, and tells whether the present picture is no longer wanted.
    fn listen(&mut self, engine: &Engine, patience: Duration) -> bool {
        // Cleared first: the request that set it is either in the queue by now, or will be seen at the next look.
        self.monitor.cancelled.store(false, Ordering::Relaxed);
        loop {
            match self.orders.recv_timeout(if self.waiting.is_some() {
                Duration::ZERO
            } else {
                patience
            }) {
                Ok(order) => self.obey(engine, order),
                Err(RecvTimeoutError::Timeout) => return self.waiting.is_some(),
                Err(RecvTimeoutError::Disconnected) => return true,
            }
        }
    }

    fn obey(&mut self, engine: &Engine, order: Order) {
        match order {
            Order::Paint(ticket) => self.waiting = Some(ticket),
            Order::Refinish(finishing) if let Some((_, request)) = &mut self.waiting => {
                request.style.finishing = finishing
            }
            Order::Refinish(finishing) => {
                self.plate.iter_mut().for_each(|plate| plate.set_finishing(finishing));
                if std::mem::replace(&mut self.job.finishing, finishing).denoise
                    != finishing.denoise
                {
                    self.show_film(engine);
                }
                self.send(true);
            }
            Order::Save => self.monitor.note(self.save().unwrap_or_else(|error| error.to_string())),
        }
    }

    /// Serves the requests for one shot. A failure hands back its request.
    fn paint_all(&mut self, tracers: &mut Tracers) -> Result<(), (TraceError, Ticket)> {
        while self.next_shot(tracers.engine).is_some_and(|shot| std::ptr::eq(&*shot, tracers.shot))
            && let Some((number, request)) = self.waiting.take()
        {
            (self.job.integrator, self.job.finishing) =
                (request.style.integrator, request.style.finishing);
            (self.progress.request, self.started) = (number, Instant::now());
            (self.film, self.next_denoising) = (None, None);
            self.paint(tracers, &request).map_err(|error| (error, (number, request)))?;
        }
        Ok(())
    }

    /// Refines one picture until it is finished or another is wanted.
    fn paint(&mut self, tracers: &mut Tracers, request: &Request) -> Result<(), TraceError> {
        let coarse = shrunk(request.size, self.sketch_pace.amount());
        self.sketch(tracers, request, coarse)?;
        if self.listen(tracers.engine, if request.is_moving { REST_TIME } else { Duration::ZERO }) {
            return Ok(());
        }
        // Each rough picture costs a quarter of the next, so together they add little to the full one.
        let least_halvings = u32::from(!tracers.is_slow(self.job.integrator));
        let sizes = (least_halvings..u32::BITS)
            .rev()
            .map(|halvings| (request.size >> halvings).max(UVec2::ONE));
        for size in sizes.filter(|size| 2 * size.x > 3 * coarse.x) {
            if !self.refine(tracers, request, size, Care::Rough)? {
                return Ok(());
            }
        }
        if self.refine(tracers, request, request.size, Care::Full)? {
            if self.job.finishing.denoise.is_some() {
                self.show_film(tracers.engine);
            }
            self.report(Phase::Finished, true);
        }
        Ok(())
    }

    /// Shows a small picture. Nothing interrupts it, or steady motion would show nothing.
    fn sketch(
        &mut self,
        tracers: &mut Tracers,
        request: &Request,
        size: UVec2,
    ) -> Result<(), TraceError> {
        let (was_ready, never) = (self.announce(tracers, Care::Rough), Default::default());
        let mut exposure =
            tracers.exposure(&self.job, &request.camera, size, Care::Rough, &never)?;
        let tone = self.job.tone(&request.shot.scene.settings);
        let (mut film, mut plate) = (self.blank(size)?, Plate::new(size, tone, self.job.finishing));
        while advance(&mut film, &mut *exposure, usize::MAX)?.is_some() {}
        plate.copy(&film).map_err(no_room)?;
        if was_ready {
            self.sketch_pace.record(size.element_product() as usize, self.started.elapsed());
        }
        self.plate = Some(plate);
        self.progress = Progress {
            size,
            samples: exposure.samples(),
            completion: 0.0,
            ..self.progress.clone()
        };
        self.report(Phase::Tracing, true);
        Ok(())
    }

    /// Paints a film over the plate, strip by strip, and tells whether it got to the end.
    fn refine(
        &mut self,
        tracers: &mut Tracers,
        request: &Request,
        size: UVec2,
        care: Care,
    ) -> Result<bool, TraceError> {
        self.announce(tracers, care);
        let (engine, cancelled) = (tracers.engine, self.monitor.cancelled.clone());
        let mut exposure = tracers.exposure(&self.job, &request.camera, size, care, &cancelled)?;
        let mut pace = Pace::new(self.sketch_pace.amount(), 1..=1 << 22, STRIP_TIME);
        let (mut unshown, mut is_finished) = (Some(self.blank(size)?), false);
        (self.progress.size, self.plate) =
            (size, self.plate.take().map(|plate| plate.resized(size)));
        while !is_finished {
            let (started, Some(film)) = (Instant::now(), unshown.as_mut().or(self.film.as_mut()))
            else {
                break;
            };
            if let Some(strip) = advance(film, &mut *exposure, pace.amount())? {
                pace.record(strip.area.columns.len() * strip.area.rows.len(), started.elapsed());
                is_finished = film.is_finished();
                self.progress.samples = exposure.samples();
                self.progress.completion = if care == Care::Full { film.completion() } else { 0.0 };
                // The first pass runs from the top to the bottom.
                if care == Care::Full && strip.passes == 0 && strip.area.rows.end == size.y {
                    self.film = unshown.take();
                }
                self.show_strip(engine, &strip, is_finished);
            }
            if self.listen(engine, Duration::ZERO) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Tells the window if a wait lies ahead, and returns whether the tracers are ready.
    fn announce(&mut self, tracers: &Tracers, care: Care) -> bool {
        let is_ready = tracers.is_ready(self.job.integrator, care);
        if !is_ready {
            self.report(Phase::Compiling, false);
        }
        is_ready
    }

    fn show_strip(&mut self, engine: &Engine, strip: &Strip, is_last: bool) {
        let denoises = self.job.finishing.denoise.is_some()
            && self.film.as_ref().is_some_and(Film::is_path_traced);
        let is_due =
            denoises && !is_last && self.next_denoising.is_none_or(|due| due <= Instant::now());
        if is_due {
            self.show_film(engine);
        } else if let Some(plate) = self.plate.as_mut().filter(|_| !denoises) {
            strip.colours().for_each(|(row, pixels)| plate.set_row(row, 0, pixels));
        }
        self.report(Phase::Tracing, is_due || !denoises);
    }

    /// Puts the whole film on the plate, denoised if that is asked for.
    fn show_film(&mut self, engine: &Engine) {
        let (started, Some(film), Some(plate)) = (Instant::now(), &self.film, &mut self.plate)
        else {
            return;
        };
        let denoised = engine.denoised(film, self.job.finishing.denoise, &std::env::temp_dir());
        let denoised =
            denoised.inspect_err(|error| self.monitor.note(error.to_string())).ok().flatten();
        if let Err(why) = plate.copy(denoised.as_ref().unwrap_or(film)) {
            self.monitor.note(no_room(why).to_string());
        }
        self.next_denoising = Some(Instant::now() + TRACING_PER_DENOISING * started.elapsed());
    }

    fn blank(&self, size: UVec2) -> Result<Film, TraceError> {
        Film::new(
            size.into(),
            Area::whole(size.into()),
            self.job.integrator.channels(),
            &std::env::temp_dir(),
        )
        .map_err(no_room)
    }

    fn report(&mut self, phase: Phase, with_picture: bool) {
        (self.progress.phase, self.progress.elapsed) = (phase, self.started.elapsed());
        self.send(with_picture);
    }

    fn send(&self, with_picture: bool) {
        let picture = self
            .plate
            .as_ref()
            .filter(|_| with_picture)
            .map(|plate| Arc::new(plate.bitmap.clone()));
        self.courier.send(News::Painted(self.progress.clone(), picture));
    }

    /// Saves under the first free numbered name, so that no picture is ever replaced.
    fn save(&self) -> Result<String, Error> {
        let plate = self
            .plate
            .as_ref()
            .ok_or_else(|| Error::Output("there is no picture to save yet".into()))?;
        let name = self.job.output.clone().unwrap_or_default();
        let path = (1..)
            .map(|number| numbered(&name, number, 3))
            .find(|path| !path.exists())
            .unwrap_or(name);
        let encoding = Encoding::for_path(&path).unwrap_or(Encoding::new(Format::Png));
        encoding.save(plate, plate.tone, &path).map_err(|why| Error::writing(&path, why))?;
        Ok(format!("saved {}", path.display()))
    }
}

/// Adds a pass to the next strip of a film, unless the film is finished or the pass is cut short.
fn advance(
    film: &mut Film,
    exposure: &mut dyn Exposure,
    pixels: usize,
) -> Result<Option<Strip>, TraceError> {
    let Some(mut strip) = film.claim(pixels).map_err(no_room)? else { return Ok(None) };
    match exposure.expose(&mut strip) {
        Ok(()) => film.store(&strip, exposure).map(|()| Some(strip)).map_err(no_room),
        Err(Halt::Failed(error)) => Err(error),
        Err(Halt::Cancelled) => {
            film.release(&strip);
            Ok(None)
        }
    }
}

fn no_room(why: std::io::Error) -> TraceError {
    TraceError::Unable(format!("cannot keep the picture: {why}"))
}

/// A size of the same shape with at most about so many pixels.
fn shrunk(size: UVec2, pixels: usize) -> UVec2 {
    let scale = (pixels as f64 / f64::from(size.element_product())).sqrt().min(1.0);
    (size.as_dvec2() * scale).ceil().as_uvec2().min(size)
}
