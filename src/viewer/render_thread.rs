//! The thread that traces: a coarse picture at once, finer ones while the camera rests, and then the same film that
//! `render` would make. All of them go on a framebuffer, on the window's device.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use glam::UVec2;

use super::bitmap::Bitmap;
use super::painter::{Order, Phase, Progress, Request, Ticket};
use super::{EventProxy, News};
use crate::batch::numbered;
use crate::film::{Film, Strip, TraceError};
use crate::gpu::{Framebuffer, FramebufferPasses};
use crate::integrator::Pace;
use crate::picture::{Encoding, Format};
use crate::render::{
    Care, Error, FilmObserver, Integrator, Job, LoadedFrame, Monitor, RenderDevice, Renderer,
    Tracers, live_pace, upload,
};

/// The time for a coarse picture, which sets the rate of frames while the camera moves.
const PREVIEW_TIME: Duration = Duration::from_millis(30);
const FIRST_PREVIEW_PIXELS: usize = 160 * 120;
const LEAST_PREVIEW_PIXELS: usize = 64 * 48;
/// A camera that has been still for this long is taken to rest.
const REST_TIME: Duration = Duration::from_millis(80);

/// The state of the thread.
struct RenderThread {
    /// With the integrator and the finishing of the present request.
    job: Job,
    monitor: Monitor,
    proxy: EventProxy,
    orders: Receiver<Order>,
    /// The newest request that has not been begun.
    waiting: Option<Ticket>,
    framebuffer: Option<Framebuffer>,
    /// The film on the framebuffer, once it is finished.
    film: Option<Film>,
    /// Whether denoising has been switched since the film was last put on the framebuffer.
    is_outdated: bool,
    progress: Progress,
    started: Instant,
    /// The pixels that fit in [`PREVIEW_TIME`].
    preview_pace: Pace,
    /// Whether the device has been mended, and has finished no picture since.
    is_on_probation: bool,
}

/// Opens the device, and paints until the window closes. `monitor` is cancelled whenever a new request is on its way.
pub fn serve(job: Job, monitor: Monitor, proxy: EventProxy, orders: Receiver<Order>) {
    let mut render_thread = RenderThread {
        job,
        monitor,
        proxy,
        orders,
        waiting: None,
        framebuffer: None,
        film: None,
        is_outdated: false,
        progress: Progress::default(),
        started: Instant::now(),
        preview_pace: Pace::new(
            FIRST_PREVIEW_PIXELS,
            LEAST_PREVIEW_PIXELS..=usize::MAX,
            PREVIEW_TIME,
        ),
        is_on_probation: false,
    };
    render_thread.serve(Renderer::new());
}

impl RenderThread {
    fn serve(&mut self, mut renderer: Renderer) {
        if let Err(error) = renderer.open_devices(&self.job, &self.monitor) {
            return self.proxy.send(News::Failed(error));
        }
        let mut window = self.proxy.passes(&renderer.devices()[0]);
        while let Some(passes) = &window
            && let render_device = &renderer.devices()[0]
            && let Some(loaded) = self.next_frame(render_device)
        {
            self.progress.adapter = render_device.name();
            let painted =
                self.paint_all(&mut Tracers::new(render_device, &loaded, &passes.device), passes);
            let Err((error, ticket)) = painted else {
                self.is_on_probation = false;
                continue;
            };
            let (is_window_lost, persists) = (passes.device.is_lost(), self.is_on_probation);
            if is_window_lost {
                (window, self.framebuffer) = (None, None);
                self.proxy.release_device();
            }
            let remedy = renderer.devices()[0].recover(&self.job, &error, persists);
            if remedy.is_none()
                && let Err(error) = renderer.open_devices(&self.job, &self.monitor)
            {
                return self.proxy.send(News::Failed(error));
            }
            window = window.or_else(|| self.proxy.passes(&renderer.devices()[0]));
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
    fn next_frame(&mut self, render_device: &RenderDevice) -> Option<Arc<LoadedFrame>> {
        while self.waiting.is_none() {
            let order = self.orders.recv().ok()?;
            self.obey(render_device, order);
        }
        self.listen(render_device, Duration::ZERO);
        self.waiting.as_ref().map(|(_, request)| request.loaded.clone())
    }

    /// Obeys the orders that come within `patience`, and tells whether the present picture is no longer wanted.
    fn listen(&mut self, render_device: &RenderDevice, patience: Duration) -> bool {
        // Cleared first: the request that set it is either in the queue by now, or will be seen at the next look.
        self.monitor.cancelled.store(false, Ordering::Relaxed);
        loop {
            match self.orders.recv_timeout(if self.waiting.is_some() {
                Duration::ZERO
            } else {
                patience
            }) {
                Ok(order) => self.obey(render_device, order),
                Err(RecvTimeoutError::Timeout) => return self.waiting.is_some(),
                Err(RecvTimeoutError::Disconnected) => return true,
            }
        }
    }

    fn obey(&mut self, render_device: &RenderDevice, order: Order) {
        match order {
            Order::Paint(ticket) => self.waiting = Some(ticket),
            Order::Refinish(finishing) if let Some((_, request)) = &mut self.waiting => {
                request.style.finishing = finishing
            }
            Order::Refinish(finishing) => {
                if std::mem::replace(&mut self.job.finishing, finishing).denoise
                    != finishing.denoise
                {
                    self.is_outdated = true;
                    self.show_finished_film(render_device);
                }
                self.send(true);
            }
            Order::Save => self.monitor.note(self.save().unwrap_or_else(|error| error.to_string())),
        }
    }

    /// Serves the requests for one loaded frame. A failure hands back its request.
    fn paint_all(
        &mut self,
        tracers: &mut Tracers,
        passes: &FramebufferPasses,
    ) -> Result<(), (TraceError, Ticket)> {
        while self
            .next_frame(tracers.render_device())
            .is_some_and(|loaded| std::ptr::eq(&*loaded, tracers.loaded()))
            && let Some((number, mut request)) = self.waiting.take()
        {
            request.size =
                shrunk(request.size, Framebuffer::most_pixels(&passes.device, request.size));
            (self.job.integrator, self.job.finishing) =
                (request.style.integrator, request.style.finishing);
            (self.progress.request, self.started) = (number, Instant::now());
            (self.film, self.is_outdated) = (None, false);
            self.paint(tracers, passes, &request).map_err(|error| (error, (number, request)))?;
        }
        Ok(())
    }

    /// Refines one picture until it is finished or another is wanted.
    fn paint(
        &mut self,
        tracers: &mut Tracers,
        passes: &FramebufferPasses,
        request: &Request,
    ) -> Result<(), TraceError> {
        if self.framebuffer.is_none() && tracers.render_device().device().is_some() {
            self.preview_on_cpu(passes, request)?;
        }
        let coarse = shrunk(request.size, self.preview_pace.amount());
        self.preview(tracers, passes, request, coarse)?;
        if self.listen(
            tracers.render_device(),
            if request.is_moving { REST_TIME } else { Duration::ZERO },
        ) {
            return Ok(());
        }
        // Each rough picture costs a quarter of the next, so together they add little to the full one.
        let least_halvings = u32::from(!tracers.is_slow(self.job.integrator));
        let sizes = (least_halvings..u32::BITS)
            .rev()
            .map(|halvings| (request.size >> halvings).max(UVec2::ONE));
        for size in sizes.filter(|size| 2 * size.x > 3 * coarse.x) {
            if !self.refine_preview(tracers, request, size)? {
                return Ok(());
            }
        }
        if self.integrate(tracers, request)? {
            self.show_finished_film(tracers.render_device());
            passes.check()?;
            self.is_on_probation = false;
            self.report(Phase::Finished, true);
        }
        Ok(())
    }

    /// Fills an empty window while the first kernel compiles, with as fine a classic picture as the CPU makes at once.
    fn preview_on_cpu(
        &mut self,
        passes: &FramebufferPasses,
        request: &Request,
    ) -> Result<(), TraceError> {
        let job = Job { integrator: Integrator::Classic, ..self.job.clone() };
        let mut tracers = Tracers::new(&RenderDevice::Cpu, &request.loaded, &passes.device);
        // Each picture has four times the pixels of the last.
        for halvings in (0..=5).rev() {
            let size = shrunk(request.size, FIRST_PREVIEW_PIXELS >> (2 * halvings));
            let framebuffer =
                Framebuffer::new(passes, size, job.tone(&request.loaded.scene.settings));
            let started = Instant::now();
            tracers.preview(&job, &request.camera, &framebuffer, 0..size.y)?;
            (self.progress.size, self.framebuffer) = (size, Some(framebuffer));
            if started.elapsed() > PREVIEW_TIME {
                break;
            }
        }
        self.report(Phase::Compiling, true);
        Ok(())
    }

    /// Shows a small picture. Nothing interrupts it, or steady motion would show nothing.
    fn preview(
        &mut self,
        tracers: &mut Tracers,
        passes: &FramebufferPasses,
        request: &Request,
        size: UVec2,
    ) -> Result<(), TraceError> {
        let was_ready = self.announce(tracers, Care::Rough);
        let framebuffer =
            Framebuffer::new(passes, size, self.job.tone(&request.loaded.scene.settings));
        tracers.preview(&self.job, &request.camera, &framebuffer, 0..size.y)?;
        passes.check()?;
        let pixels = size.element_product();
        if was_ready {
            self.preview_pace.record(pixels as usize, self.started.elapsed());
        }
        self.framebuffer = Some(framebuffer);
        self.progress =
            Progress { size, samples: pixels.into(), completion: 0.0, ..self.progress.clone() };
        self.report(Phase::Tracing, true);
        Ok(())
    }

    /// Stretches the framebuffer for a finer picture to be painted over it.
    fn enlarge(&mut self, size: UVec2) {
        (self.progress.size, self.framebuffer) =
            (size, self.framebuffer.take().map(|framebuffer| framebuffer.resized(size)));
    }

    /// Paints a larger preview over the framebuffer, strip by strip, and tells whether it got to the end.
    fn refine_preview(
        &mut self,
        tracers: &mut Tracers,
        request: &Request,
        size: UVec2,
    ) -> Result<bool, TraceError> {
        self.enlarge(size);
        let (mut pace, mut top) = (live_pace(self.preview_pace.amount()), 0);
        while let Some(framebuffer) = self.framebuffer.as_ref().filter(|_| top < size.y) {
            let (started, height) = (Instant::now(), (pace.amount() as u32).div_ceil(size.x));
            let rows = top..size.y.min(top + height);
            tracers.preview(&self.job, &request.camera, framebuffer, rows.clone())?;
            pace.record(rows.len() * size.x as usize, started.elapsed());
            (top, self.progress.samples) = (rows.end, (rows.end * size.x).into());
            self.report(Phase::Tracing, true);
            if self.listen(tracers.render_device(), Duration::ZERO) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Paints the film that `render` would make over the framebuffer, and tells whether it got to the end.
    fn integrate(&mut self, tracers: &mut Tracers, request: &Request) -> Result<bool, TraceError> {
        self.announce(tracers, Care::Full);
        self.enlarge(request.size);
        self.report(Phase::Tracing, false);
        let (job, monitor, size) = (self.job.clone(), self.monitor.clone(), request.size);
        let render_device = tracers.render_device();
        let mut observer = Observer { thread: self, render_device, has_every_row: false };
        let picture = (&request.camera, size, Care::Full);
        self.film = tracers.integrate(&job, picture, 0..size.y, Some(&mut observer), &monitor)?;
        Ok(self.film.is_some())
    }

    /// Tells the window if a wait lies ahead, and returns whether the tracers are ready.
    fn announce(&mut self, tracers: &Tracers, care: Care) -> bool {
        let is_ready = tracers.is_ready(self.job.integrator, care);
        if !is_ready {
            self.report(Phase::Compiling, false);
        }
        is_ready
    }

    fn denoises(&self) -> bool {
        self.job.finishing.denoise.is_some() && self.job.integrator == Integrator::Path
    }

    fn show_finished_film(&mut self, render_device: &RenderDevice) {
        if let Some(film) = self.film.take() {
            self.show_film(render_device, &film);
            self.film = Some(film);
        }
    }

    /// Puts a whole film on the framebuffer, unless its strips have done that, and tells whether it has.
    fn show_film(&mut self, render_device: &RenderDevice, film: &Film) -> bool {
        self.progress.completion = film.completion();
        let is_due = std::mem::take(&mut self.is_outdated) || self.denoises();
        let Some(framebuffer) = self.framebuffer.as_ref().filter(|_| is_due) else { return false };
        let denoised =
            render_device.denoised(film, self.job.finishing.denoise, &std::env::temp_dir());
        let denoised =
            denoised.inspect_err(|error| self.monitor.note(error.to_string())).ok().flatten();
        if let Err(error) = upload(denoised.as_ref().unwrap_or(film), framebuffer) {
            self.monitor.note(error.to_string());
        }
        true
    }

    fn report(&mut self, phase: Phase, with_picture: bool) {
        (self.progress.phase, self.progress.elapsed) = (phase, self.started.elapsed());
        self.send(with_picture);
    }

    fn send(&self, with_picture: bool) {
        let picture = self
            .framebuffer
            .as_ref()
            .filter(|_| with_picture)
            .map(|framebuffer| framebuffer.tone_map(self.job.finishing));
        self.proxy.send(News::Painted(self.progress.clone(), picture));
    }

    /// Saves under the first free numbered name, so that no picture is ever replaced.
    fn save(&self) -> Result<String, Error> {
        let framebuffer = self
            .framebuffer
            .as_ref()
            .ok_or_else(|| Error::Output("there is no picture to save yet".into()))?;
        let name = self.job.output.clone().unwrap_or_default();
        let path = (1..)
            .map(|number| numbered(&name, number, 3))
            .find(|path| !path.exists())
            .unwrap_or(name);
        let encoding = Encoding::for_path(&path).unwrap_or(Encoding::new(Format::Png));
        let mut pixels = framebuffer.read().map_err(|why| Error::writing(&path, why))?;
        self.job.finishing.apply(framebuffer.tone.working, &mut pixels);
        let picture = Bitmap { size: framebuffer.size, pixels };
        encoding
            .save(&picture, framebuffer.tone, &path)
            .map_err(|why| Error::writing(&path, why))?;
        Ok(format!("saved {}", path.display()))
    }
}

/// The thread while the renderer makes its film.
struct Observer<'t> {
    thread: &'t mut RenderThread,
    render_device: &'t RenderDevice,
    /// Only then can the film be denoised.
    has_every_row: bool,
}

impl FilmObserver for Observer<'_> {
    fn first_strip_pixels(&self) -> usize {
        self.thread.preview_pace.amount()
    }

    fn strip(&mut self, strip: &Strip, samples: u64) -> bool {
        let thread = &mut *self.thread;
        let is_shown = !(self.has_every_row && thread.denoises());
        if let Some(framebuffer) = thread.framebuffer.as_ref().filter(|_| is_shown) {
            let pixels: Vec<_> = strip.colours().flat_map(|(_, pixels)| pixels).collect();
            framebuffer.write(strip.area.rows.start, &pixels);
        }
        // The first pass runs from the top to the bottom.
        self.has_every_row |= strip.area.rows.end == thread.progress.size.y;
        thread.progress.samples = samples;
        thread.report(Phase::Tracing, is_shown);
        !thread.listen(self.render_device, Duration::ZERO)
    }

    fn film(&mut self, film: &Film) {
        self.thread.progress.completion = film.completion();
        if self.has_every_row && self.thread.show_film(self.render_device, film) {
            self.thread.report(Phase::Tracing, true);
        }
    }
}

/// A size of the same shape with at most about so many pixels.
fn shrunk(size: UVec2, pixels: usize) -> UVec2 {
    let scale = (pixels as f64 / f64::from(size.element_product())).sqrt().min(1.0);
    (size.as_dvec2() * scale).as_uvec2().clamp(UVec2::ONE, size)
}
