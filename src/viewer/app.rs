//! The main thread: input becomes requests, and news becomes the window's content.

use std::io::Write;
use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::{DVec2, DVec3, UVec2};
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow};
use winit::window::WindowId;

use super::bitmap::{Image, Rect, Sprite};
use super::controls::{Command, Controls, KEY_LIST};
use super::loader::Loader;
use super::overlay::{Corner, Overlay, Panel};
use super::painter::{Painter, Phase, Progress, Request, Style};
use super::rig::Rig;
use super::screen::Screen;
use super::{News, pick};
use crate::film::{Denoise, Finishing};
use crate::gpu::DisplayTexture;
use crate::lang;
use crate::render::{Error, Integrator, Job, LoadedFrame};
use crate::scene::Camera;

const REMARK_TIME: Duration = Duration::from_secs(8);
/// The time between two steps of flight.
const FLIGHT_TICK: Duration = Duration::from_millis(16);
/// Flight covers the distance to the pivot in this time.
const FLIGHT_SECONDS: f64 = 2.0;
const MOST_STOPS: f32 = 20.0;

/// How much the overlay shows. Errors are always shown.
#[derive(Clone, Copy, PartialEq)]
enum Detail {
    Everything,
    Status,
    Nothing,
}

/// The state of the window.
pub struct App<'j> {
    job: &'j Job,
    loader: Loader,
    painter: Painter,
    screen: Option<Screen>,
    controls: Controls,
    overlay: Overlay,
    detail: Detail,
    title: String,

    /// The last scene that was read without a fault.
    loaded: Option<Arc<LoadedFrame>>,
    is_reading: bool,
    /// Why the files as they are now cannot be shown.
    fault: Option<String>,
    /// The user's camera, if it is not the scene's.
    rig: Option<Rig>,
    style: Style,

    picture: Option<DisplayTexture>,
    progress: Progress,
    /// The last remark, and when it goes.
    remark: Option<(String, Instant)>,
    /// While an animation plays, when the next frame is due.
    next_frame: Option<Instant>,
    /// While the camera flies, when it last moved.
    last_flight: Option<Instant>,
    outcome: Result<(), Error>,
}

impl<'j> App<'j> {
    /// An application whose window is not open yet.
    pub fn new(job: &'j Job, loader: Loader, painter: Painter) -> Self {
        Self {
            job,
            loader,
            painter,
            screen: None,
            controls: Controls::default(),
            overlay: Overlay::default(),
            detail: Detail::Everything,
            title: String::new(),
            loaded: None,
            is_reading: true,
            fault: None,
            rig: None,
            style: Style { integrator: job.integrator, finishing: job.finishing },
            picture: None,
            progress: Progress::default(),
            remark: None,
            next_frame: None,
            last_flight: None,
            outcome: Ok(()),
        }
    }

    /// Why the window closed.
    pub fn outcome(self) -> Result<(), Error> {
        self.outcome
    }

    fn fail(&mut self, event_loop: &ActiveEventLoop, error: Error) {
        self.outcome = Err(error);
        event_loop.exit();
    }

    /// The size that the scene, or the user, gives the picture.
    fn shape(&self) -> UVec2 {
        let size = self.loaded.as_ref().map(|loaded| loaded.size).or(self.job.size);
        size.map_or(lang::Options::DEFAULT_SIZE.into(), UVec2::from)
    }

    /// Where the picture is in the window.
    fn rect(&self) -> Rect {
        Rect::fitted(self.shape(), self.screen.as_ref().map_or(UVec2::ZERO, Screen::size))
    }

    fn camera(&self, loaded: &LoadedFrame) -> Camera {
        self.rig
            .map_or_else(|| loaded.scene.camera.clone(), |rig| rig.holding(&loaded.scene.camera))
    }

    /// Asks for the picture as things now stand.
    fn repaint(&mut self, is_moving: bool) {
        // A minimised window keeps the picture that it had.
        let is_visible = self.screen.as_ref().is_some_and(|screen| screen.size().min_element() > 0);
        if let Some(loaded) = self.loaded.clone().filter(|_| is_visible) {
            let (camera, size) = (self.camera(&loaded), self.rect().size);
            self.painter.paint(Request { loaded, camera, size, style: self.style, is_moving });
        }
    }

    fn steer(&mut self, movement: impl FnOnce(&mut Rig, &LoadedFrame)) {
        let Some(loaded) = &self.loaded else { return };
        let camera = &loaded.scene.camera;
        movement(
            self.rig.get_or_insert_with(|| Rig::new(camera, pick::pivot(loaded, camera))),
            loaded,
        );
        self.repaint(true);
    }

    fn say(&mut self, remark: impl Into<String>) {
        self.remark = Some((remark.into(), Instant::now() + REMARK_TIME));
    }

    fn obey(&mut self, event_loop: &ActiveEventLoop, command: Command) {
        let height = f64::from(self.rect().size.y);
        match command {
            // The painter's news redraws the window after these.
            Command::Orbit(drag) => return self.steer(|rig, _| rig.orbit(drag / height)),
            Command::Pan(drag) => return self.steer(|rig, _| rig.pan(drag / height)),
            Command::Look(drag) => return self.steer(|rig, _| rig.look(drag / height)),
            Command::Zoom(factor) => return self.steer(|rig, _| rig.zoom(factor)),
            Command::FrameAll => {
                return self.steer(|rig, loaded| rig.frame(&pick::everything(loaded)));
            }
            Command::SceneCamera => {
                self.rig = None;
                self.repaint(false);
            }
            Command::Name(place) => _ = self.name(place),
            Command::Focus(place) => {
                if let Some(point) = self.name(place) {
                    self.steer(|rig, _| rig.focus_on(point));
                }
            }
            Command::PrintCamera => self.print_camera(),
            Command::SwitchIntegrator => {
                self.style.integrator = match self.style.integrator {
                    Integrator::Classic => Integrator::Path,
                    Integrator::Path => Integrator::Classic,
                };
                self.repaint(false);
            }
            Command::SwitchDenoising => {
                let kind = self.job.finishing.denoise.unwrap_or(Denoise::BuiltIn);
                self.refinish(|finishing| finishing.denoise = finishing.denoise.xor(Some(kind)));
                if self.style.integrator == Integrator::Classic {
                    self.say("denoising shows in path tracing: press P");
                }
            }
            Command::Brighten(stops) => self.refinish(|finishing| {
                finishing.exposure_stops =
                    (finishing.exposure_stops + stops).clamp(-MOST_STOPS, MOST_STOPS);
            }),
            Command::ResetExposure => self.refinish(|finishing| finishing.exposure_stops = 0.0),
            Command::Save => self.painter.save(),
            Command::PlayOrPause | Command::Step(_) if self.frame().is_none() => {
                self.say("this scene has one frame; `--frames A..B` animates a POV-Ray scene");
            }
            Command::PlayOrPause => self.next_frame = self.next_frame.is_none().then(Instant::now),
            Command::Step(frames) => {
                self.next_frame = None;
                self.step(frames);
            }
            Command::CycleOverlay => {
                self.detail = match self.detail {
                    Detail::Everything => Detail::Status,
                    Detail::Status => Detail::Nothing,
                    Detail::Nothing => Detail::Everything,
                }
            }
            Command::Quit => event_loop.exit(),
        }
        self.request_redraw();
    }

    /// Changes how the light that has been traced is shown.
    fn refinish(&mut self, change: impl FnOnce(&mut Finishing)) {
        change(&mut self.style.finishing);
        self.painter.refinish(self.style.finishing);
    }

    fn step(&mut self, frames: i64) {
        self.is_reading = true;
        self.loader.step(frames);
    }

    fn frame(&self) -> Option<i64> {
        self.loaded.as_ref()?.slot.frame.number
    }

    /// Says what is at a place of the window, there and on standard output, and returns the point.
    fn name(&mut self, place: DVec2) -> Option<DVec3> {
        let loaded = self.loaded.clone()?;
        let found = pick::object_at(&loaded, &self.camera(&loaded), self.rect().share_of(place)?);
        let text = found
            .map_or("the background".into(), |(leaf, point)| pick::describe(&loaded, leaf, point));
        print(&text);
        self.say(text);
        found.map(|(_, point)| point)
    }

    fn print_camera(&mut self) {
        let Some(camera) = self.loaded.as_ref().map(|loaded| self.camera(loaded)) else { return };
        let Some(text) = camera.to_text() else {
            return self.say("this kind of camera cannot be printed");
        };
        print(&text);
        self.say(format!("printed in the terminal:\n{text}"));
    }

    /// Whether the picture on the screen belongs to the last request.
    fn is_current(&self) -> bool {
        !self.is_reading
            && self.progress.request == self.painter.requests()
            && self.progress.phase != Phase::Compiling
    }

    fn error(&self) -> Option<&str> {
        let failure = if let Phase::Failed(why) = &self.progress.phase { Some(why) } else { None };
        self.fault.as_ref().or(failure).map(String::as_str)
    }

    fn state(&self) -> &'static str {
        match self.progress.phase {
            _ if self.is_reading => "reading",
            _ if self.error().is_some() => "error",
            Phase::Compiling => "compiling",
            Phase::Finished if self.is_current() => "finished",
            _ => "tracing",
        }
    }

    fn status(&self) -> String {
        let Progress { adapter, size, samples, completion, elapsed, .. } = &self.progress;
        let Finishing { denoise, exposure_stops: stops, .. } = self.style.finishing;
        let traces_paths = self.style.integrator == Integrator::Path;
        let state = match self.state() {
            "tracing" => format!("{:.0} %", 100.0 * completion),
            state => state.to_owned(),
        };
        let modes = [
            Some(if traces_paths { "path" } else { "classic" }.to_owned()),
            (traces_paths && denoise.is_some()).then(|| "denoised".to_owned()),
            (stops != 0.0).then(|| format!("{stops:+} stops")),
            self.frame().map(|frame| {
                format!("frame {frame}{}", if self.next_frame.is_some() { ", playing" } else { "" })
            }),
        ];
        let per_pixel = *samples as f64 / f64::from(size.element_product().max(1));
        let (modes, seconds) =
            (modes.into_iter().flatten().collect::<Vec<_>>().join(", "), elapsed.as_secs_f64());
        format!(
            "{modes}: {state}\n{}x{}, {per_pixel:.1} samples/pixel, {seconds:.2} s\n{adapter}",
            size.x, size.y
        )
    }

    /// The panels of the overlay, the most important first.
    fn panels(&self) -> Vec<Panel> {
        let panel = |corner, text: &str| Panel { corner, text: text.to_owned(), is_error: false };
        let remark = self.remark.as_ref().filter(|_| self.detail != Detail::Nothing);
        let message = match self.error() {
            Some(error) => Some(Panel { is_error: true, ..panel(Corner::BottomLeft, error) }),
            None => remark.map(|(remark, _)| panel(Corner::BottomLeft, remark)),
        };
        let status =
            (self.detail != Detail::Nothing).then(|| panel(Corner::TopLeft, &self.status()));
        let keys = (self.detail == Detail::Everything).then(|| panel(Corner::TopRight, KEY_LIST));
        [message, status, keys].into_iter().flatten().collect()
    }

    fn request_redraw(&self) {
        if let Some(screen) = &self.screen {
            screen.window.request_redraw();
        }
    }

    fn redraw(&mut self) -> Result<(), String> {
        // The painter finds out about the loss when it next uses the device, and opens it again.
        if self.picture.take_if(|print| print.device.is_lost()).is_some() {
            self.repaint(false);
        }
        let (panels, rect) = (self.panels(), self.rect());
        let Some(screen) = &mut self.screen else { return Ok(()) };
        let picture =
            self.picture.clone().map(|print| Sprite { image: Image::DisplayTexture(print), rect });
        let overlay = self.overlay.sprites(panels, screen.size(), screen.window.scale_factor());
        screen.draw(picture.into_iter().chain(overlay).collect())
    }

    /// Not a part of redrawing, since the title of a hidden window is seen too.
    fn retitle(&mut self) {
        let name = self.job.scene.file_name().unwrap_or_default().display();
        let frame = self.frame().map_or(String::new(), |frame| format!(", frame {frame}"));
        let title = format!("{name}{frame} ({}) - quartica", self.state());
        if let Some(screen) = self.screen.as_ref().filter(|_| title != self.title) {
            screen.window.set_title(&title);
            self.title = title;
        }
    }

    /// Moves the camera while a key is held, and returns when to do so again.
    fn fly(&mut self, now: Instant) -> Option<Instant> {
        let velocity = self.controls.flight();
        if velocity == DVec3::ZERO {
            self.last_flight = None;
            return None;
        }
        let elapsed = self.last_flight.map_or(FLIGHT_TICK, |last| now - last);
        if elapsed >= FLIGHT_TICK {
            self.steer(|rig, _| rig.fly(velocity * elapsed.as_secs_f64() / FLIGHT_SECONDS));
            self.last_flight = Some(now);
        }
        self.last_flight.map(|last| last + FLIGHT_TICK)
    }

    /// Asks for the next frame once this one has been shown for its time, and returns when to look again.
    fn play(&mut self, now: Instant) -> Option<Instant> {
        let due = self.next_frame.filter(|_| self.is_current() && self.error().is_none())?;
        if now < due {
            return Some(due);
        }
        self.next_frame = Some(now + Duration::from_secs_f64(self.job.frames_per_second.recip()));
        self.step(1);
        None
    }
}

impl ApplicationHandler<News> for App<'_> {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        match Screen::open(event_loop, "quartica", self.shape()) {
            Ok(screen) => self.screen = Some(screen),
            Err(why) => return self.fail(event_loop, Error::Device(why)),
        }
        self.repaint(false);
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.screen = None;
    }

    fn user_event(&mut self, event_loop: &ActiveEventLoop, news: News) {
        match news {
            News::Reading => (self.is_reading, self.remark) = (true, None),
            News::Read(Ok(loaded)) => {
                let is_misfit = self.loaded.is_none() && self.shape() != loaded.size.into();
                if let Some(screen) = self.screen.as_mut().filter(|_| is_misfit) {
                    screen.fit(event_loop, loaded.size.into());
                }
                (self.loaded, self.fault, self.is_reading) = (Some(loaded), None, false);
                self.repaint(false);
            }
            News::Read(Err(error)) => {
                let text = if matches!(error, Error::Scene(_)) {
                    error.to_string()
                } else {
                    format!("error: {error}")
                };
                writeln!(std::io::stderr(), "{text}").ok();
                (self.fault, self.is_reading) = (Some(text), false);
            }
            News::Painted(progress, picture) => {
                self.progress = progress;
                self.picture = picture.or(self.picture.take());
            }
            News::Offer(device, answer) => {
                match self.screen.as_mut().map(|screen| screen.attach(device)) {
                    Some(Ok(device)) => _ = answer.send(device),
                    Some(Err(why)) => self.fail(event_loop, Error::Device(why)),
                    None => {}
                }
            }
            News::Release(held) => {
                self.picture = None;
                if let Some(screen) = &mut self.screen {
                    screen.release(held);
                }
            }
            News::Remark(remark) => self.say(remark),
            News::Failed(error) => self.fail(event_loop, error),
        }
        self.request_redraw();
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        self.screen.iter_mut().for_each(|screen| screen.observe(&event));
        match event {
            WindowEvent::RedrawRequested => {
                if let Err(why) = self.redraw() {
                    self.fail(event_loop, Error::Device(why));
                }
            }
            WindowEvent::Resized(_)
            | WindowEvent::ScaleFactorChanged { .. }
            | WindowEvent::Occluded(false) => {
                if !self.painter.was_asked_for(self.loaded.as_ref(), self.rect().size) {
                    self.repaint(true);
                }
                self.request_redraw();
            }
            _ if let Some(command) = self.controls.interpret(&event) => {
                self.obey(event_loop, command)
            }
            _ => {}
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        let now = Instant::now();
        if self.remark.take_if(|(_, until)| *until <= now).is_some() {
            self.request_redraw();
        }
        self.retitle();
        let alarms = [self.fly(now), self.play(now), self.remark.as_ref().map(|(_, until)| *until)];
        event_loop.set_control_flow(
            alarms.into_iter().flatten().min().map_or(ControlFlow::Wait, ControlFlow::WaitUntil),
        );
    }
}

/// A closed standard output is no reason to close the window.
fn print(text: &str) {
    writeln!(std::io::stdout(), "{text}").ok();
}
