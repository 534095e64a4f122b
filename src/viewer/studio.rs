//! The thread that traces: a coarse picture at once, finer ones while the camera rests, and then the same film that
//! `render` would make. All of them go on a plate, on the window's device.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use glam::UVec2;

use super::bitmap::Bitmap;
use super::painter::{Order, Phase, Progress, Request, Ticket};
use super::strips::{advance, blank, no_room, upload};
use super::tracers::{Care, Tracers};
use super::{Courier, News};
use crate::film::{Film, Pace, Strip, TraceError};
use crate::gpu::{Darkroom, Plate};
use crate::picture::{Encoding, Format, Raster};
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
struct Studio {
    /// With the integrator and the finishing of the present request.
    job: Job,
    monitor: Monitor,
    courier: Courier,
    orders: Receiver<Order>,
    /// The newest request that has not been begun.
    waiting: Option<Ticket>,
    darkroom: Darkroom,
    plate: Option<Plate>,
    /// The film on the plate, once every row of it has been traced.
    film: Option<Film>,
    /// While the plate shows that film denoised, when to do so again.
    next_denoising: Option<Instant>,
    progress: Progress,
    started: Instant,
    /// The pixels that fit in [`SKETCH_TIME`].
    sketch_pace: Pace,
    /// Whether the device has been mended, and has finished no picture since.
    is_on_probation: bool,
}

/// Opens the device, and paints until the window closes. `monitor` is cancelled whenever a new request is on its way.
pub fn serve(job: Job, monitor: Monitor, courier: Courier, orders: Receiver<Order>) {
    let engine = match Engine::open(&job, &monitor) {
        Ok(mut engines) => engines.swap_remove(0),
        Err(error) => return courier.send(News::Failed(error)),
    };
    let Some(darkroom) = courier.darkroom(&engine) else { return };
    let mut studio = Studio {
        job,
        monitor,
        courier,
        orders,
        waiting: None,
        darkroom,
        plate: None,
        film: None,
        next_denoising: None,
        progress: Progress::default(),
        started: Instant::now(),
        sketch_pace: Pace::new(FIRST_SKETCH_PIXELS, LEAST_SKETCH_PIXELS..=usize::MAX, SKETCH_TIME),
        is_on_probation: false,
    };
    studio.serve(engine);
}

impl Studio {
    fn serve(&mut self, mut engine: Engine) {
        while let Some(shot) = self.next_shot(&engine) {
            self.progress.adapter = engine.name();
            let painted = self.paint_all(&mut Tracers::new(&engine, &shot, &self.darkroom.device));
            let Err((error, ticket)) = painted else {
                self.is_on_probation = false;
                continue;
            };
            let (is_window_lost, persists) = (self.darkroom.device.is_lost(), self.is_on_probation);
            let remedy = engine.recover(&self.job, &error, persists);
            if is_window_lost {
                let Some(darkroom) = self.courier.darkroom(&engine) else { return };
                (self.darkroom, self.plate) = (darkroom, None);
            }
            match remedy.or((is_window_lost && !persists).then(|| "trying again".into())) {
                Some(remedy) => {
                    self.monitor.note(format!("{error}; {remedy}"));
                    self.waiting.get_or_insert(ticket);
                }
                None => self.report(Phase::Failed(format!("error: {error}")), false),
            }
            self.is_on_probation = self.waiting.is_some();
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
        while self
            .next_shot(tracers.engine())
            .is_some_and(|shot| std::ptr::eq(&*shot, tracers.shot()))
            && let Some((number, mut request)) = self.waiting.take()
        {
            request.size =
                shrunk(request.size, Plate::most_pixels(&self.darkroom.device, request.size));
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
        if self.listen(tracers.engine(), if request.is_moving { REST_TIME } else { Duration::ZERO })
        {
            return Ok(());
        }
        // Each rough picture costs a quarter of the next, so together they add little to the full one.
        let least_halvings = u32::from(!tracers.is_slow(self.job.integrator));
        let sizes = (least_halvings..u32::BITS)
            .rev()
            .map(|halvings| (request.size >> halvings).max(UVec2::ONE));
        for size in sizes.filter(|size| 2 * size.x > 3 * coarse.x) {
            if !self.refine_sketch(tracers, request, size)? {
                return Ok(());
            }
        }
        if self.expose(tracers, request)? {
            if self.job.finishing.denoise.is_some() {
                self.show_film(tracers.engine());
            }
            self.darkroom.check()?;
            self.is_on_probation = false;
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
        let was_ready = self.announce(tracers, Care::Rough);
        let plate = Plate::new(&self.darkroom, size, self.job.tone(&request.shot.scene.settings));
        tracers.sketch(&self.job, &request.camera, &plate, 0..size.y)?;
        self.darkroom.check()?;
        let pixels = size.element_product();
        if was_ready {
            self.sketch_pace.record(pixels as usize, self.started.elapsed());
        }
        self.plate = Some(plate);
        self.progress =
            Progress { size, samples: pixels.into(), completion: 0.0, ..self.progress.clone() };
        self.report(Phase::Tracing, true);
        Ok(())
    }

    /// Stretches the plate for a finer picture to be painted over it, and gives the pace for that.
    fn enlarge(&mut self, size: UVec2) -> Pace {
        (self.progress.size, self.plate) =
            (size, self.plate.take().map(|plate| plate.resized(size)));
        Pace::new(self.sketch_pace.amount(), 1..=1 << 22, STRIP_TIME)
    }

    /// Paints a larger sketch over the plate, strip by strip, and tells whether it got to the end.
    fn refine_sketch(
        &mut self,
        tracers: &mut Tracers,
        request: &Request,
        size: UVec2,
    ) -> Result<bool, TraceError> {
        let (mut pace, mut top) = (self.enlarge(size), 0);
        while let Some(plate) = self.plate.as_ref().filter(|_| top < size.y) {
            let (started, height) = (Instant::now(), (pace.amount() as u32).div_ceil(size.x));
            let rows = top..size.y.min(top + height);
            tracers.sketch(&self.job, &request.camera, plate, rows.clone())?;
            pace.record(rows.len() * size.x as usize, started.elapsed());
            (top, self.progress.samples) = (rows.end, (rows.end * size.x).into());
            self.report(Phase::Tracing, true);
            if self.listen(tracers.engine(), Duration::ZERO) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Paints the film that `render` would make over the plate, and tells whether it got to the end.
    fn expose(&mut self, tracers: &mut Tracers, request: &Request) -> Result<bool, TraceError> {
        self.announce(tracers, Care::Full);
        let (engine, cancelled, size) =
            (tracers.engine(), self.monitor.cancelled.clone(), request.size);
        let mut exposure =
            tracers.exposure(&self.job, &request.camera, size, Care::Full, &cancelled)?;
        let (mut pace, mut is_finished) = (self.enlarge(size), false);
        let mut unshown = Some(blank(&self.job, size, 0..size.y)?);
        self.report(Phase::Tracing, false);
        while !is_finished && let Some(film) = unshown.as_mut().or(self.film.as_mut()) {
            let started = Instant::now();
            if let Some(strip) = advance(film, &mut *exposure, pace.amount())? {
                pace.record(strip.area.columns.len() * strip.area.rows.len(), started.elapsed());
                is_finished = film.is_finished();
                (self.progress.samples, self.progress.completion) =
                    (exposure.samples(), film.completion());
                // The first pass runs from the top to the bottom.
                if strip.passes == 0 && strip.area.rows.end == size.y {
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
        } else if let Some(plate) = self.plate.as_ref().filter(|_| !denoises) {
            upload(strip, plate);
        }
        self.report(Phase::Tracing, is_due || !denoises);
    }

    /// Puts the whole film on the plate, denoised if that is asked for.
    fn show_film(&mut self, engine: &Engine) {
        let (started, Some(film), Some(plate)) = (Instant::now(), &self.film, &self.plate) else {
            return;
        };
        let denoised = engine.denoised(film, self.job.finishing.denoise, &std::env::temp_dir());
        let denoised =
            denoised.inspect_err(|error| self.monitor.note(error.to_string())).ok().flatten();
        let (film, mut pixels) =
            (denoised.as_ref().unwrap_or(film), Bitmap::filled(plate.size, [0.0; 4]).pixels);
        let mut rows = (0..).zip(pixels.chunks_mut(plate.size.x as usize));
        match rows.try_for_each(|(y, row)| film.read_row(y, row)) {
            Ok(()) => plate.write(0, &pixels),
            Err(why) => self.monitor.note(no_room(why).to_string()),
        }
        self.next_denoising = Some(Instant::now() + TRACING_PER_DENOISING * started.elapsed());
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
            .map(|plate| plate.develop(self.job.finishing));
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
        let mut pixels = plate.read().map_err(|why| Error::writing(&path, why))?;
        self.job.finishing.apply(plate.tone.working, &mut pixels);
        let picture = Bitmap { size: plate.size, pixels };
        encoding.save(&picture, plate.tone, &path).map_err(|why| Error::writing(&path, why))?;
        Ok(format!("saved {}", path.display()))
    }
}

/// A size of the same shape with at most about so many pixels.
fn shrunk(size: UVec2, pixels: usize) -> UVec2 {
    let scale = (pixels as f64 / f64::from(size.element_product())).sqrt().min(1.0);
    (size.as_dvec2() * scale).as_uvec2().clamp(UVec2::ONE, size)
}
