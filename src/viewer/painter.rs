//! The thread that traces: a coarse picture at once, finer ones while the camera rests, and then the same film that
//! `render` would make.

use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use glam::UVec2;

use super::plate::Plate;
use super::{Courier, News};
use crate::film::{Area, Classic, Exposure, Film, Frame, Halt, Pace, Steerable, TraceError};
use crate::picture::{Encoding, Format};
use crate::render::{Engine, Error, Job, Monitor, Shot, numbered};
use crate::scene::{Antialias, Camera, Settings};

/// The time for a coarse picture, which sets the rate of frames while the camera moves.
const SKETCH_TIME: Duration = Duration::from_millis(30);
const LEAST_SKETCH_PIXELS: usize = 64 * 48;
/// A camera that has been still for this long is taken to rest.
const REST_TIME: Duration = Duration::from_millis(80);
/// The time for one strip, after which the window is updated and orders are heard.
const STRIP_TIME: Duration = Duration::from_millis(100);

/// How light is traced and shown.
#[derive(Clone, Copy, PartialEq)]
pub struct Style {
    pub traces_paths: bool,
    pub denoises: bool,
    /// The exposure.
    pub stops: f64,
}

impl Style {
    /// What the command line asks for.
    pub fn of(_job: &Job) -> Style {
        Style { traces_paths: false, denoises: false, stops: 0.0 }
    }
}

/// A picture to make.
pub struct Request {
    pub shot: Arc<Shot>,
    pub camera: Camera,
    pub size: UVec2,
    pub style: Style,
    /// Another request is likely to follow at once.
    pub is_moving: bool,
}

/// What the painter is doing.
#[derive(Clone, Default, PartialEq)]
pub enum Phase {
    /// Opening the device, packing the scene or compiling its shaders.
    #[default]
    Compiling,
    Tracing,
    Finished,
    Failed(String),
}

/// How far a request has come.
#[derive(Clone, Default)]
pub struct Progress {
    /// Which request, counted from 1.
    pub request: u64,
    pub phase: Phase,
    pub adapter: String,
    /// Of the picture that is being traced, which is small at first.
    pub size: UVec2,
    pub samples: u64,
    pub completion: f64,
    pub elapsed: Duration,
}

enum Order {
    Paint(u64, Box<Request>),
    Restyle(Style),
    Save,
}

/// The window's end of the thread.
pub struct Painter {
    orders: Sender<Order>,
    /// Cancelled to cut a strip short when a new request is waiting.
    interruption: Monitor,
    requests: u64,
    last: (Weak<Shot>, UVec2),
}

impl Painter {
    /// Begins to open the device.
    pub fn start(job: &Job, monitor: &Monitor, courier: &Courier) -> Result<Painter, Error> {
        let (sender, orders) = mpsc::channel();
        let studio = Studio {
            job: job.clone(),
            monitor: monitor.detached(),
            courier: courier.clone(),
            orders,
            waiting: None,
            style: Style::of(job),
            plate: None,
            progress: Progress::default(),
            started: Instant::now(),
            sketch_pace: Pace::new(160 * 120, LEAST_SKETCH_PIXELS..=usize::MAX, SKETCH_TIME),
        };
        let interruption = studio.monitor.clone();
        super::spawn("painter", move || studio.serve())?;
        Ok(Painter { orders: sender, interruption, requests: 0, last: Default::default() })
    }

    /// Drops the present picture for this one.
    pub fn paint(&mut self, request: Request) {
        self.requests += 1;
        self.last = (Arc::downgrade(&request.shot), request.size);
        self.interruption.cancel();
        self.orders.send(Order::Paint(self.requests, Box::new(request))).ok();
    }

    /// Shows the present picture in another way, without tracing it again.
    pub fn restyle(&self, style: Style) {
        self.orders.send(Order::Restyle(style)).ok();
    }

    /// Writes the picture as it is shown, without the overlay.
    pub fn save(&self) {
        self.orders.send(Order::Save).ok();
    }

    /// How many requests there have been.
    pub fn requests(&self) -> u64 {
        self.requests
    }

    /// Whether the last request was for this shot at this size.
    pub fn was_asked_for(&self, shot: Option<&Arc<Shot>>, size: UVec2) -> bool {
        shot.is_some_and(|shot| std::ptr::eq(self.last.0.as_ptr(), &**shot)) && self.last.1 == size
    }
}

struct Studio {
    job: Job,
    monitor: Monitor,
    courier: Courier,
    orders: Receiver<Order>,
    /// The newest request that has not been begun, with its number.
    waiting: Option<(u64, Box<Request>)>,
    style: Style,
    plate: Option<Plate>,
    progress: Progress,
    started: Instant,
    /// The pixels that fit in [`SKETCH_TIME`].
    sketch_pace: Pace,
}

impl Studio {
    fn serve(mut self) {
        let mut engine = match Engine::open(&self.job, &self.monitor) {
            Ok(mut engines) => engines.swap_remove(0),
            Err(error) => return self.courier.send(News::Failed(error)),
        };
        let mut has_failed = false;
        while let Some(shot) = self.next_shot() {
            self.progress.adapter = engine.name();
            let Err((error, request)) = self.paint_all(&mut engine, &shot) else {
                has_failed = false;
                continue;
            };
            let retries =
                !std::mem::replace(&mut has_failed, true) || matches!(error, TraceError::Unable(_));
            match retries.then(|| engine.recover(&self.job, &error, false)).flatten() {
                Some(remedy) => {
                    self.monitor.note(format!("{error}; {remedy}"));
                    self.waiting.get_or_insert(request);
                }
                None => self.report(Phase::Failed(format!("error: {error}")), false),
            }
        }
    }

    /// Waits for a request, and tells whose it is. `None` once the window has closed.
    fn next_shot(&mut self) -> Option<Arc<Shot>> {
        while self.waiting.is_none() {
            let order = self.orders.recv().ok()?;
            self.obey(order);
        }
        self.listen(Duration::ZERO);
        self.waiting.as_ref().map(|(_, request)| request.shot.clone())
    }

    /// Obeys the orders that come within `patience`, and tells whether a new request is waiting.
    fn listen(&mut self, patience: Duration) -> bool {
        // Cleared first: the request that set it is either in the queue by now, or will be seen at the next look.
        self.monitor.cancelled.store(false, Ordering::Relaxed);
        loop {
            match self.orders.recv_timeout(if self.waiting.is_some() {
                Duration::ZERO
            } else {
                patience
            }) {
                Ok(order) => self.obey(order),
                Err(RecvTimeoutError::Timeout) => return self.waiting.is_some(),
                Err(RecvTimeoutError::Disconnected) => return true,
            }
        }
    }

    fn obey(&mut self, order: Order) {
        match order {
            Order::Paint(number, request) => self.waiting = Some((number, request)),
            Order::Restyle(style) => {
                self.style = style;
                self.waiting.iter_mut().for_each(|(_, request)| request.style = style);
                self.plate.iter_mut().for_each(|plate| plate.set_stops(style.stops));
                self.send(true);
            }
            Order::Save => self.monitor.note(self.save().unwrap_or_else(|error| error.to_string())),
        }
    }

    /// Serves the requests for one shot, whose scene is packed only once. A failure hands back its request.
    fn paint_all(
        &mut self,
        engine: &mut Engine,
        shot: &Arc<Shot>,
    ) -> Result<(), (TraceError, (u64, Box<Request>))> {
        let Some(mut current) = self.waiting.take() else { return Ok(()) };
        self.progress.request = current.0;
        self.report(Phase::Compiling, false);
        let mut tracer = match engine.tracer(shot) {
            Ok(tracer) => tracer,
            Err(error) => return Err((error, current)),
        };
        loop {
            (self.progress.request, self.style, self.started) =
                (current.0, current.1.style, Instant::now());
            if let Err(error) = self.paint(&mut *tracer, &current.1) {
                return Err((error, current));
            }
            match self
                .next_shot()
                .filter(|next| Arc::ptr_eq(next, shot))
                .and_then(|_| self.waiting.take())
            {
                Some(next) => current = next,
                None => return Ok(()),
            }
        }
    }

    /// Refines one picture until it is finished or another is wanted.
    fn paint(&mut self, tracer: &mut dyn Steerable, request: &Request) -> Result<(), TraceError> {
        tracer.aim(&request.camera)?;
        let (whole, mut pixels) =
            (request.size.element_product() as usize, self.sketch_pace.amount());
        self.sketch(tracer, request, pixels)?;
        self.sketch_pace
            .record(self.progress.size.element_product() as usize, self.started.elapsed());
        if self.listen(if request.is_moving { REST_TIME } else { Duration::ZERO }) {
            return Ok(());
        }
        // Each of these costs a quarter of the next, and the last at most a quarter of a plain picture.
        while 16 * pixels <= whole {
            pixels *= 4;
            let settings = rough(&request.shot.scene.settings);
            let frame = Frame { size: shrunk(request.size, pixels).into(), seed: self.job.seed };
            let cancelled = self.monitor.cancelled.clone();
            if !self.expose(
                &mut Classic::new(Box::new(&mut *tracer), frame, &settings, None, &cancelled),
                frame,
                false,
            )? {
                return Ok(());
            }
        }
        let (frame, cancelled) = (
            Frame { size: request.size.into(), seed: self.job.seed },
            self.monitor.cancelled.clone(),
        );
        let (settings, lens) = (&request.shot.scene.settings, request.camera.lens.as_ref());
        if self.expose(
            &mut Classic::new(Box::new(tracer), frame, settings, lens, &cancelled),
            frame,
            true,
        )? {
            self.report(Phase::Finished, true);
        }
        Ok(())
    }

    /// Shows a picture of at most so many pixels. Nothing interrupts it, or steady motion would show nothing.
    fn sketch(
        &mut self,
        tracer: &mut dyn Steerable,
        request: &Request,
        pixels: usize,
    ) -> Result<(), TraceError> {
        let (size, settings) = (shrunk(request.size, pixels), rough(&request.shot.scene.settings));
        let (frame, never) = (Frame { size: size.into(), seed: self.job.seed }, Default::default());
        let mut exposure = Classic::new(Box::new(tracer), frame, &settings, None, &never);
        let (mut film, mut plate) =
            (blank(frame)?, Plate::new(size, self.job.tone(&settings), self.style.stops));
        while !film.is_finished() {
            advance(&mut film, &mut exposure, usize::MAX, &mut plate)?;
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
    fn expose(
        &mut self,
        exposure: &mut dyn Exposure,
        frame: Frame,
        is_final: bool,
    ) -> Result<bool, TraceError> {
        let mut film = blank(frame)?;
        let mut pace = Pace::new(self.sketch_pace.amount(), 1..=1 << 22, STRIP_TIME);
        self.progress.size = frame.size.into();
        self.plate = self.plate.take().map(|plate| plate.resized(frame.size.into()));
        while !film.is_finished() {
            let (started, Some(plate)) = (Instant::now(), &mut self.plate) else { break };
            if let Some(pixels) = advance(&mut film, exposure, pace.amount(), plate)? {
                pace.record(pixels, started.elapsed());
                self.progress.samples = exposure.samples();
                self.progress.completion = if is_final { film.completion() } else { 0.0 };
                self.report(Phase::Tracing, true);
            }
            if self.listen(Duration::ZERO) {
                return Ok(false);
            }
        }
        Ok(true)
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
        let path: PathBuf = (1..)
            .map(|number| numbered(&name, number, 3))
            .find(|path| !path.exists())
            .unwrap_or(name);
        let encoding = Encoding::for_path(&path).unwrap_or(Encoding::new(Format::Png));
        encoding.save(plate, plate.tone, &path).map_err(|why| Error::writing(&path, why))?;
        Ok(format!("saved {}", path.display()))
    }
}

/// Adds a pass to the next strip of a film, and copies it to the plate. Gives its pixels, unless it was cut short.
fn advance(
    film: &mut Film,
    exposure: &mut dyn Exposure,
    pixels: usize,
    plate: &mut Plate,
) -> Result<Option<usize>, TraceError> {
    let Some(mut strip) = film.claim(pixels).map_err(no_room)? else { return Ok(None) };
    match exposure.expose(&mut strip) {
        Ok(()) => film.store(&strip, exposure).map_err(no_room)?,
        Err(Halt::Failed(error)) => return Err(error),
        Err(Halt::Cancelled) => {
            film.release(&strip);
            return Ok(None);
        }
    }
    strip.colours().for_each(|(row, pixels)| plate.set_row(row, 0, pixels));
    Ok(Some(strip.area.columns.len() * strip.area.rows.len()))
}

fn blank(frame: Frame) -> Result<Film, TraceError> {
    let channels = Film::COLOUR_CHANNELS.map(String::from).into();
    Film::new(frame.size, Area::whole(frame.size), channels, &std::env::temp_dir()).map_err(no_room)
}

fn no_room(why: std::io::Error) -> TraceError {
    TraceError::Unable(format!("cannot keep the picture: {why}"))
}

/// Settings for one ray in each pixel.
fn rough(settings: &Settings) -> Settings {
    Settings { antialias: Some(Antialias::Off), ..settings.clone() }
}

/// A size of the same shape with at most about so many pixels.
fn shrunk(size: UVec2, pixels: usize) -> UVec2 {
    let scale = (pixels as f64 / f64::from(size.element_product())).sqrt().min(1.0);
    (size.as_dvec2() * scale).ceil().as_uvec2()
}
